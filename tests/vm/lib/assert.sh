# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Ending a case, and checking things on the way.

# fail REASON: fails the case, also from a subshell or a background job.
fail() {
	local reason=$* i

	for ((i = 1; i < ${#BASH_SOURCE[@]}; i++)); do
		[[ ${BASH_SOURCE[i]} == */cases/* ]] || continue
		reason="line ${BASH_LINENO[i - 1]}: $reason"
		break
	done
	echo "$reason" >&2
	echo "fail ${reason//$'\n'/ }" >>"$VERDICT"
	exit 1
}

# skip REASON
skip() {
	echo "skip ${*//$'\n'/ }" >>"$VERDICT"
	exit 0
}

# need_program NAME...: skips the case if the host lacks one.
need_program() {
	local name

	for name; do
		hash "$name" 2>/dev/null || skip "$name is not installed"
	done
}

# need_module NAME [PARAMETER...]: loads one of the kernel's own modules, or
# skips the case.  For ours use modprobe, so that a broken build fails.
need_module() {
	modprobe "$@" || skip "this kernel cannot load $1"
}

# defer COMMAND...: runs when the case ends, in any way; last come, first run.
defer() {
	echo "${*@Q}" >>"$DEFERRED"
}

# assert EXPRESSION [WHAT]: shell arithmetic, as in assert "$hits > 2 * $misses".
assert() {
	(($1)) || fail "${2:+$2: }expected $1"
}

# assert_eq ACTUAL EXPECTED [WHAT]: compares as text.
assert_eq() {
	[[ $1 == "$2" ]] || fail "${3:+$3: }got '$1', expected '$2'"
}

# assert_between ACTUAL LOW HIGH [WHAT]: integers, bounds included.
assert_between() {
	if [[ ! $1 =~ ^-?[0-9]+$ ]] || (($1 < $2 || $1 > $3)); then
		fail "${4:+$4: }got '$1', expected $2 to $3"
	fi
}

# assert_contains TEXT PART [WHAT]
assert_contains() {
	[[ $1 == *"$2"* ]] || fail "${3:+$3: }no '$2' in '$1'"
}

# assert_fails COMMAND...: it must run and fail.  Leaves its output in $OUT.
assert_fails() {
	local status=0 file=/run/output-$BASHPID

	"$@" >"$file" 2>&1 || status=$?
	OUT=$(<"$file")
	((status != 0)) || fail "'$*' succeeded: $OUT"
	((status < 126 || status > 192)) ||
		fail "'$*' did not run, or crashed (status $status): $OUT"
}

# assert_logged TEXT: the kernel has logged TEXT since the case began or since
# the last call, which clears the log.
assert_logged() {
	assert_contains "$(dmesg --read-clear)" "$1" "kernel log"
}
