# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Checks on the adaptstripe tool.

# assert_refusal CODE TEXT ARGUMENT...: the tool exits with CODE and says TEXT.
assert_refusal() {
	local status=0 file=/run/output-$BASHPID

	adaptstripe "${@:3}" >"$file" 2>&1 </dev/null || status=$?
	OUT=$(<"$file")
	assert_eq "$status" "$1" "exit code of '${*:3}' ($OUT)"
	assert_contains "$OUT" "$2" "'${*:3}'"
}

# assert_json FILE EXPRESSION: jq finds the expression true.
assert_json() {
	jq --exit-status "$2" "$1" >/dev/null || fail "expected $2 in $(<"$1")"
}
