# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# How the test scripts talk to the user.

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
