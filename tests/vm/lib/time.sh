# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Time on the guest's clock.  None of this forks.

# pause SECONDS: like sleep; fractions are allowed.
pause() {
	read -r -t "$1" _ <>/run/silence || true
}

# For a case that compares times or rates with those of the emulated disks.
need_full_speed() {
	((SLOWDOWN == 1)) || skip "this kernel is too slow to time disks with"
}

# now_ms VARIABLE
now_ms() {
	printf -v "$1" %d $((${EPOCHREALTIME/./} / 1000))
}

# wait_for SECONDS COMMAND...: polls until COMMAND succeeds, or fails the case.
wait_for() {
	local seconds=$(($1 * SLOWDOWN))
	local deadline_us=$((${EPOCHREALTIME/./} + seconds * 1000000))

	shift
	until "$@"; do
		((${EPOCHREALTIME/./} < deadline_us)) ||
			fail "waited $seconds s for '$*'"
		pause 0.05
	done
}

# preload PROGRAM...: moves programs and their libraries into the guest's RAM.
# Virtual time runs on while the guest waits for the host, by a tenth of a
# second or more for each program started from there.
preload() {
	local name word files=()

	for name; do
		hash "$name"
		files+=("${BASH_CMDS[$name]}")
	done
	for word in $(ldd "${files[@]}" 2>/dev/null || true); do
		[[ $word != /*[^:] ]] || files+=("$word")
	done
	# The overlay copies up what is touched: first the links, then their ends.
	touch --no-dereference /bin /sbin /lib /lib64 /etc/ld.so.cache "${files[@]}"
	touch "${files[@]}"
}

# timed COMMAND...: runs it, and leaves how long it took in $MS.
timed() {
	local began=${EPOCHREALTIME/./}

	"$@"
	# shellcheck disable=SC2034
	MS=$(((${EPOCHREALTIME/./} - began) / 1000))
}
