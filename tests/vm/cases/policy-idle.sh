# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: fills and destages keep the I/O priority, and the idle class yields in the disk queue
# clock: virtual

need_program ionice
preload blkio ionice
simdisk_create 1 preset=7200rpm store=0 log_entries=0
volume_create $((64 * GIB)) 1024 cache_mib 64 buffer_mib 4 prefetch off

# classes_of COMMAND...: the I/O classes of what it has the disk read and write.
classes_of() {
	echo mq-deadline >/sys/block/sim0/queue/scheduler
	simdisk set sim0 hold=reads,writes
	"$@" &
	wait_for 5 simdisk_is sim0 held -ge 1
	read -r _ realtime best_effort idle <<<"- $(</sys/kernel/debug/block/sim0/sched/owned_by_driver)"
	simdisk set sim0 hold=none
	wait $!
	CLASSES="$realtime $best_effort $idle"
}

classes_of ionice -c3 blkio "$VOL" read:4096
assert_eq "$CLASSES" '0 0 1' "an idle read"
classes_of ionice -c1 blkio "$VOL" read:8192
assert_eq "$CLASSES" '1 0 0' "a real-time read"
classes_of ionice -c3 blkio "$VOL" ms:200 write:0 flush
assert_eq "$CLASSES" '0 0 1' "an idle write"
assert_status vol destages -eq 1
ionice -c3 blkio "$VOL" write:0
classes_of io flush
assert_eq "$CLASSES" '0 1 0' "an idle write that another task's flush waits for"

# One reader at a time, without the block layer's help.
echo none >/sys/block/sim0/queue/scheduler
message prefetch auto
message around_kib 0
for load in '&read:8x400/300007' 'read:0+256x4000' '&write:0+256x400/300007'; do
	ionice -c3 blkio "$VOL" "$load" &
	pause 0.1
	# What was under way when the reader came is out of the way after this.
	io read:32x60/1100003
	simdisk clear sim0
	timed io read:64x100/1000003
	simdisk_stats
	[[ -e /proc/$! ]] || fail "$load ended before the reader"
	# The debug kernel takes so long to start the reader that the disk is idle meanwhile.
	((SLOWDOWN > 1)) ||
		assert "${SIMDISK[reads]} + ${SIMDISK[writes]} - 100 <= 2 + $MS / 250" "idle $load"
	wait $!
	message flush
	message drop_cache
done

# It is not shut out, either.
io read:64x800/100003 &
pause 0.1
timed ionice -c3 blkio "$VOL" read:32x3/9000001
[[ -e /proc/$! ]] || fail "the idle reader had to wait for the end of the other"
wait $!

# Another task's flush does not wait behind the idle writes that cover dirty data.
ionice -c3 blkio "$VOL" ms:200 write:0x20/1000000
io read:64x2000/60003 &
pause 0.1
ionice -c3 blkio "$VOL" '&write:0x20/1000000' &
pause 0.1
timed io flush
assert "$MS < 2000" "a flush beside idle writes"
wait
