# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# How the test scripts talk to the user.

# The exit status when the Debian release has no kernel of a series.
# shellcheck disable=SC2034
NO_SUCH_KERNEL=3

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit 1
}

# summary PASSED FAILED SKIPPED: the last line of a run.  Fails if a test did.
summary() {
	local skipped=

	(($3 == 0)) || skipped=", $3 skipped"
	echo "$1 passed, $2 failed$skipped"
	(($2 == 0))
}

# check NAME COMMAND...: reports COMMAND as a test, with its output if it fails.
check() {
	local name=$1 output

	shift
	if output=$("$@" 2>&1); then
		echo "PASS $name"
	else
		printf 'FAIL %s\n    | %s\n' "$name" "${output//$'\n'/$'\n'    | }"
		return 1
	fi
}
