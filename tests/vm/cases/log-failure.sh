# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a log that fails, hangs or is slow costs only speed, and is never replayed once dropped
# clock: virtual

preload blkio dmsetup
log_disks 2
echo 2 >/sys/module/dm_adaptstripe/parameters/log_timeout_seconds
logged_create "$GIB" 8 buffer_mib 4

events() {
	dmsetup info -c --noheadings -o events vol
}

# The log comes back with version 1 in it, after version 2 has gone to the members.
for sync in 'write:0+32=2 flush' fua:0+32=2; do
	io write:0+64=1 flush
	before=$(events)
	simdisk set "$LOG" fail=all
	# shellcheck disable=SC2086
	io $sync
	assert_status vol log_state = failed
	assert_simdisk all volatile_bytes -eq 0
	assert "$(events) > $before"
	assert_logged 'going on without the log'
	simdisk set "$LOG" fail=none
	io write:32=3 flush fua:40=4
	assert_simdisk all volatile_bytes -eq 0
	log_restart
	io read:0+32=2 read:32=3 read:40=4 read:48+16=1
	assert_status vol log_recovered_bytes -eq 0
done

# Nothing ends until a member has recorded that the log is dropped.  One is enough.
io write:0+64=1 flush
simdisk set "$LOG" fail=all
simdisk set sim0 fail=writes fail_sectors=8
simdisk set sim1 fail=writes fail_sectors=8
assert_fails io write:0=5 flush
assert_fails io fua:8=5
simdisk set sim1 fail=none fail_sectors=0
io flush
log_restart
io read:0+16=5
simdisk set sim0 fail_sectors=0

# The copy that missed it has been mended by that start.
volume_remove
simdisk set sim1 fail=reads fail_sectors=8
dm_create vol "$TABLE_WITHOUT"
simdisk set sim1 fail=none fail_sectors=0
volume_swap "$TABLE"

# A write that hangs is given up.  The next table must not share the ring with it.
io fua:0=6
simdisk set "$LOG" hold=writes
timed io fua:0=7
assert_between "$MS" 2000 4000
assert_status vol log_state = failed
volume_swap "$TABLE" &
wait_for 20 status_is vol log_errors -eq 0
assert_status vol log_state = failed
volume_swap "$TABLE"
assert_status vol log_state = failed
io fua:0=8
simdisk set "$LOG" hold=none
wait $!
log_restart
io read:0=8

# A slow log is left alone for a while.
simdisk set "$LOG" latency_us=100000
io fua:0=9x20
timed io fua:0=10x20
assert "MS < 1000"
assert_status vol log_state = closed
simdisk set "$LOG" latency_us=0
pause 61
io fua:0=11
assert_status vol log_state = open

# A member that fails is reported, although the log has its data.
simdisk set sim0 fail=writes "fail_start=$LOG_OFFSET"
io write:0=12 flush
assert_fails message flush
assert_fails io flush

# The log cannot be closed now.  The next table gets the dirty data, which is newer.
io write:8=13
volume_swap "$TABLE"
io read:0=12 read:8=13
assert_fails io flush
assert_fails volume_swap "$(table_line adaptstripe "$GIB" 8 buffer_mib 4)"
assert_contains "$OUT" 'busy'
assert_fails volume_swap "$TABLE"$'\n'"$GIB 8 zero"
assert_contains "$OUT" 'busy'
for next in "$TABLE_WITHOUT" "$TABLE"; do
	volume_swap "$next"
	io read:0=12 read:8=13
	assert_fails io flush
done
simdisk set sim0 fail=none fail_start=0
io flush write:0=14 flush
assert_status vol log_state = open
log_restart
io read:0=14 read:8=13

# A read-only table cannot flush the members, so it leaves the log open.
io fua:0=15
message max_age_ms 0
simdisk set sim0 fail=flushes
wait_for 5 status_is vol dirty_bytes -eq 0
dmsetup load --readonly vol <<<"$TABLE"
dmsetup resume vol
io read:0=15 ms:100
log_restart
assert_status vol log_recovered_bytes -eq 4096
