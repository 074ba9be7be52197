# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: replay keeps time stamps, its window and dependencies, as the disk sees them
# kernels: 6.12
# clock: virtual

need_full_speed
need_program jq
preload adaptstripe jq

simdisk_create 1 preset=instant size=8M latency_us=10000 queue_depth=256 write_cache=1
simdisk_unscheduled

# play ARGUMENT...: sets ${at[BLOCK]} to when each 4 KiB block was asked for, in
# microseconds after the first.
play() {
	local time op sector first=

	simdisk clear sim0
	adaptstripe replay --json --yes "$@" trace /dev/sim0 >report
	at=()
	while read -r time op _ sector _; do
		[[ $op == flush ]] || at[sector / 8]=$((time - ${first:=$time}))
	done <<<"$(</proc/simdisk/sim0/log)"
}

# issued BLOCK MILLISECONDS
issued() {
	assert_between "${at[$1]}" $(($2 * 1000 - 100)) $(($2 * 1000 + 100)) "issue of block $1"
}

printf '%s\n' 0,0,4096,r,5.000 0,8,4096,w,5.002 0,16,4096,r,5.050 0,24,4096,r,605 >trace
TIMEFORMAT='%U %S'
{ time play; } 2>cpu
issued 1 2
issued 2 50
issued 3 600000
[[ $(<cpu) == 0.*\ 0.* ]] || fail "ten idle minutes cost $(<cpu) s of CPU"
assert_json report '.read.count == 3 and .write.count == 1 and .all.count == 4 and
	.all.p50_ms >= 10 and .all.max_ms < 10.05 and .final_flush_ms >= 10 and .held_back == 0'
assert_simdisk sim0 flushes -eq 1

play --speed 2 --limit 3
issued 1 1
issued 2 25
assert_eq "${#at[@]}" 3 requests

# The 65th waits for the first, and the straggler is put off by as much.
for ((i = 0; i < 100; i++)); do
	echo "0,$((i * 8)),4096,r,0"
done >trace
echo 0,800,4096,r,0.1 >>trace
play
assert_simdisk sim0 max_in_flight -eq 64
assert_between "${at[63]}" 0 2000 "the last of the window"
issued 64 10
assert_between "${at[100]}" 110000 112000 "the straggler"
assert_json report '.held_back >= 1 and .held_back <= 36 and .read.max_ms < 10.1'

# Traced on a faster disk.  1 waits for nothing, 2 and 3 for 0, and 4 for 1,
# which took long then; so now 4 overtakes 3.
cat >trace <<-END
	0,host,0,Read,0,4096,10000
	5000,host,0,Read,4096,4096,395000
	30000,host,0,Read,8192,4096,900000
	310000,host,0,Read,12288,4096,900000
	415000,host,0,Read,16384,4096,10000
END
play
assert_json report '.pacing == "dependencies"'
issued 2 12
issued 3 40
issued 4 12
play --open-loop
issued 2 3
issued 3 31
