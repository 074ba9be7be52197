# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: adaptmove keeps a caller's cgroup and priority, takes RWF_NOWAIT, and lets no caller stall the rest

need_program fio
simdisk_create 3 preset=instant size=16M queue_depth=4 log_entries=0
simdisk_unscheduled
MOVE="0 $((4 * MIB)) adaptmove 2 $MIB 0 /dev/sim0 0 /dev/sim1 0 1 $MIB 0 /dev/sim2 0"

# write_nowait BYTE COUNT: blocks from the volume's start, all submitted at once.
write_nowait() {
	fio --name=nowait --filename="$VOL" --direct=1 --ioengine=libaio --nowait=1 --thread \
		--rw=write --bs=4k --iodepth="$2" --size=$((4 * $2))k --buffer_pattern="$1"
}

# assert_charged DISK WRITES
assert_charged() {
	assert_eq "$(group_stat slow "$1" wios)" "$2" "writes in the io.stat of $1"
}

# A writer that sleeps for room on one disk holds up nobody on another.
dm_create vol "$MOVE"
simdisk set sim0 hold=writes
io '&write:0=1x16/16' &
wait_for 5 simdisk_is sim0 held -eq 4
timeout $((5 * SLOWDOWN)) blkio "$VOL" "write:$MIB=1" &
wait_for 5 simdisk_is sim1 writes -eq 1
simdisk set sim0 hold=none
wait

# A write that must not wait is turned away from the chunk, and changes nothing.
simdisk set sim2 hold=writes
message start 0
wait_for 5 simdisk_is sim2 held -gt 0
assert_fails write_nowait 2 1
assert_contains "$OUT" 'Resource temporarily unavailable'
simdisk set sim2 hold=none
wait_for 20 status_is vol state = copied
blkio /dev/sim0 read:0=1

# Elsewhere it reaches both places, although one of them has no room for it yet.
simdisk set sim2 hold=writes
write_nowait 3 16 >fio.log &
wait_for 20 simdisk_is sim2 held -eq 4
simdisk set sim2 hold=none
wait $!
assert_status vol state = copied
blkio /dev/sim0 read:0+128=3
blkio /dev/sim2 read:0+128=3

# Both clones are charged to the writer, also those of a write that has had to wait.
group_create slow
in_group slow blkio "$VOL" '&write:0=4x5/0'
assert_charged sim0 5
assert_charged sim2 5

# Its limit holds up nobody else.
group_limit slow sim2 wiops=2
simdisk clear all
in_group slow blkio "$VOL" '&write:1024=5x60/16' &
wait_for 5 simdisk_is sim0 writes -eq 60
io write:$((2 * MIB))=6x20
kill -0 $! || fail "the limit did not hold"
group_unlimit slow sim2
wait $!

# Nor does it in a chunk that waits for its writes.
volume_swap "$MOVE"
group_limit slow sim0 wiops=2
simdisk clear all
in_group slow blkio "$VOL" '&write:1024=5x120/8' &
wait_for 5 simdisk_is sim0 writes -ge 1
message start 0
io write:$((2 * MIB))=6x20
kill -0 $! || fail "the other writer waited for the throttled one"
group_unlimit slow sim0
wait $!
wait_for 60 status_is vol state = copied
blkio /dev/sim2 read:1024+960=5 read:$((2 * MIB))=6x20

# Older kernels do not trace a request's priority.
TRACING=/sys/kernel/tracing
if grep -qs ioprio $TRACING/events/block/block_rq_issue/format; then
	: >$TRACING/trace
	echo 1 >$TRACING/events/block/block_rq_issue/enable
	ionice -c3 blkio "$VOL" '&write:0=7x3/0'
	echo 0 >$TRACING/events/block/block_rq_issue/enable
	assert_eq "$(grep -cE ' 0 \+ 8 (idle|0x3),' $TRACING/trace)" 6 "idle writes in $(<$TRACING/trace)"
fi
