# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Helpers for the checks that run in the booted system.

set -eEu -o pipefail
export LC_ALL=C
# shellcheck disable=SC2034
VERDICT=/dev/null
GUIDE=/opt/checks/admin-guide.rst

# shellcheck source=tests/vm/lib/assert.sh
. /opt/checks/assert.sh

trap 'echo "line $LINENO: \"$BASH_COMMAND\" failed with status $?" >&2' ERR
trap '(($? == 0)) || journalctl -b -n 15 -o short-monotonic -u "adaptstripe*"' EXIT

# guide_lines: prints each line of the guide's literal blocks as SECTION|LINE.
guide_lines() {
	awk '/^(=+|-+)$/ { section = previous }
	     /^[^ ]/ { literal = /::$/ }
	     literal && /^    / { print section "|" substr($0, 5) }
	     { previous = $0 }' "$GUIDE"
}

# guide SECTION: runs its commands, each of which must succeed.
guide() {
	local commands

	commands=$(guide_lines | sed -n "s/^$1|//p")
	[[ $commands ]] || fail "the guide has no commands under '$1'"
	echo "[$SECONDS s] $1" >&2
	bash -ex -o pipefail -c "$commands"
	echo "$1" >>/root/sections
}

assert_guide_was_run() {
	assert_eq "$(sort -u /root/sections)" "$(guide_lines | cut -d '|' -f 1 | sort -u)" \
		"sections of the guide that were run"
}

# eventually COMMAND...
eventually() {
	local deadline=$((SECONDS + 120))

	until "$@"; do
		((SECONDS < deadline)) || fail "'$*' never came true"
		sleep 1
	done
}

# counter VOLUME KEY: a word of the target's status.
counter() {
	[[ $(dmsetup status "$1") =~ \ $2=([^ ]+) ]] || fail "$1 has no $2"
	echo "${BASH_REMATCH[1]}"
}

# write_unflushed VOLUME: leaves /root/data in its buffer, and nowhere else.
write_unflushed() {
	adaptstripe set "$1" buffer_mib 16
	adaptstripe set "$1" max_age_ms 3600000
	dd if=data of="/dev/mapper/${1/\//-}" bs=16k oflag=direct status=none
	assert "$(counter "${1/\//-}" dirty_bytes) > 0" "dirty data in $1"
}

assert_holds_data() {
	cmp -n "$(stat -c %s data)" data "$1" || fail "$1 does not hold what was written"
}

# assert_order TEXT PART...: the parts come in this order.
assert_order() {
	local rest=$1 part

	for part in "${@:2}"; do
		[[ $rest == *"$part"* ]] || fail "no '$part' in its place among: ${*:2}"
		rest=${rest#*"$part"}
	done
}

is_attached() {
	[[ $(dmsetup table "$1" 2>&1) == *' adaptstripe '* ]]
}
