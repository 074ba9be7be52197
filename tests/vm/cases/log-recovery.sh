# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: recovery drops a torn record, refuses a damaged or foreign log, and can be cut and repeated
# clock: virtual

preload blkio dmsetup dd
log_disks 2

copy_ring() {
	dd if="$1" of="$2" bs=1M count=1 iflag=direct oflag=direct conv=fsync status=none
}

# Three records of one block each, for sectors 0, 8 and 16.  Leaves their places in $at.
crash_after_three() {
	local i

	logged_create "$GIB" 8 buffer_mib 4
	simdisk clear "$LOG"
	for i in 0 1 2; do
		io "fua:$((8 * i))=$1"
		at[i]=$(log_last_record)
	done
	log_crash
}

# The last record may be torn, in its payload or in its header.
for part in 15 0; do
	crash_after_three $((20 + part))
	blkio "$LOG" "fua:$((at[2] + part))+1=255"
	dm_create vol "$TABLE"
	io "read:0+16=$((20 + part))" read:16=0
	volume_remove
done

# It may even be unreadable.
crash_after_three 1
simdisk set "$LOG" fail=reads "fail_start=$((at[2] + 8))" fail_sectors=8
dm_create vol "$TABLE"
assert_logged 'unreadable blocks'
simdisk set "$LOG" fail=none fail_start=0 fail_sectors=0
io read:0+16=1 read:16=0
volume_remove

# Any other was acknowledged.  Once it is mended, all is there.
simdisk_create 1 preset=instant
spare=${SIMDISKS[-1]}
crash_after_three 2
copy_ring "$LOG" "$spare"
for part in 15 0; do
	blkio "$LOG" "fua:$((at[1] + part))+1=255"
	assert_stays_down "$TABLE" 'Structure needs cleaning'
	copy_ring "$spare" "$LOG"
done

# A record is never written to a place that the table does not have.
assert_stays_down "${TABLE/ $GIB / 16 }" 'Structure needs cleaning'
simdisk set "$LOG" fail=reads
assert_stays_down "$TABLE" 'Input/output error'
simdisk set "$LOG" fail=none
dm_create vol "$TABLE"
io read:0+24=2

# A new epoch writes over the first two records.  The third must not follow on from them.
io fua:16=3 fua:16=4
log_restart
io read:16=4

# The copy is now of an earlier epoch, and so is like any other device.
io fua:0=5
log_crash
assert_stays_down "${TABLE/$LOG/$spare}" 'Stale file handle'
blkio "$spare" fua:0+2048=0
assert_stays_down "${TABLE/$LOG/$spare}" 'Stale file handle'

# The anchor says where the ring was, whatever the table says now.
dm_create vol "${TABLE/log_start 0/log_start 80000}"
io read:0=5

# A later volume in the same place has another id, and nothing to do with this log.
io fua:0=6
log_crash
dm_create vol "${TABLE/$LOG_ID/${LOG_ID/0/f}}"
io read:0=5
assert_status vol log_recovered_bytes -eq 0
volume_remove

# One anchor is enough.  With none readable, nobody knows whether the log is needed.
simdisk set sim0 fail=reads fail_sectors=8
simdisk set sim1 fail=reads fail_sectors=8
assert_stays_down "$TABLE" 'Structure needs cleaning'
simdisk set sim1 fail=none fail_sectors=0
dm_create vol "$TABLE"
simdisk set sim0 fail=none fail_sectors=0
io read:0=6

# Cuts during the replay: in its writes, and in the flush that follows them.
for held in writes flushes; do
	io write:0+2000=7 flush write:500+100=8 flush zero:1000+16 flush fua:1008=9
	log_crash
	simdisk set sim1 hold=$held
	dm_create vol "$TABLE" 2>/dev/null &
	wait_for 20 simdisk_is sim1 held -ge 1
	assert_status vol log_state = recovering
	assert "STATUS[log_recovered_bytes] > 0 && STATUS[log_recovery_bytes] == 2108 * 512"
	simdisk cut "$SEED"
	simdisk set sim1 hold=none
	assert_fails wait $!
	simdisk power on
	dm_create vol "$TABLE"
	io read:0+500=7 read:500+100=8 read:600+400=7 read:1000=0 read:1008=9 read:1016+984=7
	io write:0+2000=0
	message flush
done

# A volume that has run without the log's keys has left the log behind.
io fua:0=10
log_crash
volume_create "$GIB" 8
io fua:0=11
volume_swap "$TABLE"
io read:0=11 flush
assert_logged 'an open log is left behind'
log_restart
io read:0=11
