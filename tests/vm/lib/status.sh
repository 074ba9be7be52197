# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The key=value words of an adaptstripe volume's status.

declare -gA STATUS

# read_status VOLUME [LINE]: fills in ${STATUS[KEY]} from a line of the table,
# by default line 0.  One fork, however many keys are then used.
read_status() {
	local lines words word file=/run/output-$BASHPID

	dmsetup status --noflush "$1" >"$file" ||
		fail "$1 has no status"
	mapfile -t lines <"$file"
	read -ra words <<<"${lines[${2:-0}]-}"
	STATUS=()
	for word in "${words[@]}"; do
		[[ $word != *=* ]] || STATUS[${word%%=*}]=${word#*=}
	done
}

# status_of VOLUME KEY: prints the current value.
status_of() {
	read_status "$1"
	[[ -v STATUS[$2] ]] || fail "no $2 in the status of $1"
	echo "${STATUS[$2]}"
}

# status_is VOLUME KEY OPERATOR VALUE: compares with an operator of test(1), as
# in "wait_for 5 status_is vol dirty_bytes -eq 0".
status_is() {
	read_status "$1"
	[[ -v STATUS[$2] ]] || fail "no $2 in the status of $1"
	test "${STATUS[$2]}" "$3" "$4"
}

# assert_status VOLUME KEY OPERATOR VALUE
assert_status() {
	status_is "$@" || fail "$1: $2 is ${STATUS[$2]}, expected $3 $4"
}
