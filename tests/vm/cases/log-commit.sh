# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a commit is one write to the log, survives a cut, and is not needed after a clean stop
# clock: virtual

preload blkio dmsetup
log_disks 2 '' latency_us=1000
logged_create "$GIB" 8 buffer_mib 4
assert_status vol log_state = closed

# The first commit opens the log.  Later ones do not touch the members.
io write:0=1 flush
assert_status vol log_state = open
simdisk clear all
io write:8+16=2 flush
assert_simdisk all writes -eq 1
io fua:64=3
assert_simdisk all writes -eq 2
assert_simdisk "$LOG" write_sectors -eq 40
io flush
assert_simdisk all writes -eq 2
assert_simdisk all flushes -eq 0
assert_simdisk "$LOG" volatile_bytes -eq 0
assert_status vol log_commits -eq 4
assert "STATUS[log_commit_us] >= 3000 && STATUS[sync_us] >= 3000 && STATUS[fua_writes] == 1"

# A FUA write logs nothing but itself, and those that come together share a record.
simdisk clear all
io write:1000+800=4 fua:72=5
assert_simdisk "$LOG" write_sectors -eq 16
simdisk set "$LOG" hold=writes
io '&fua:2000=6x32/16' &
wait_for 5 status_is vol fua_writes -eq 34
simdisk set "$LOG" hold=none
wait $!
assert_simdisk "$LOG" writes -le 3

log_crash
assert_stays_down "$TABLE_WITHOUT" 'No medium found'
assert_stays_down "$TABLE" 'Read-only file system' --readonly
dm_create vol "$TABLE"
io read:0=1 read:8+16=2 read:64=3 read:72=5 read:2000=6x32/16
assert_status vol log_recovered_bytes -eq $((37 * 4096))
assert_simdisk all volatile_bytes -eq 0

# A flush that needs several records ends after the last.
simdisk set "$LOG" latency_us=200000
io write:8192=8x600/64 flush
log_restart
simdisk set "$LOG" latency_us=1000
assert_status vol log_recovered_bytes -eq $((600 * 4096))
io read:8192=8x600/64

# In a burst of FUA writes, each ends with the last record that it needs.
io fua:0=1
message clear_stats
simdisk set "$LOG" hold=writes
io '&fua:65536=9x600' 2>/dev/null &
wait_for 5 status_is vol fua_writes -eq 600
assert_status vol writes_through -eq 0
simdisk set "$LOG" latency_us=500000 hold=none
wait_for 5 status_is vol log_commits -gt 100
ended=${STATUS[log_commits]}
assert "ended < 600"
log_restart
wait
simdisk set "$LOG" latency_us=1000
io "read:65536=9x$ended"

# Each of these leaves the volume in no need of its log.
stop_by_suspend() { dmsetup suspend --noflush vol; }
stop_by_message() { message flush; }
stop_by_idling() { pause 45; }
stop_by_swap() { volume_swap "$TABLE_WITHOUT"; }
byte=10
for how in suspend message idling swap; do
	io write:0+24=$((++byte)) flush
	assert_status vol log_state = open
	"stop_by_$how"
	assert_simdisk all volatile_bytes -eq 0
	log_crash
	dm_create vol "$TABLE_WITHOUT"
	io read:0+24=$byte
	volume_swap "$TABLE"
done
volume_remove

# Blocks that straddle units and have holes, on two lines of which the second has no keys.
logged_create 1400 7 buffer_mib 4
TABLE+=$'\n'"1400 1400 adaptstripe 1 5 ${MEMBERS[1]} 9000"
volume_swap "$TABLE"
io write:0+2800=1 flush write:3+1=2x399/7 flush fua:1390+30=3
log_restart
io read:0+3=1 read:3+1=2x198/7 read:4+6=1x198/7 read:1390+30=3 read:1424+1=2x196/7
volume_remove

# Neither sector size limits the other.
for sizes in '512 4096' '4096 512'; do
	simdisk_remove_all
	log_disks 2 "sector_size=${sizes% *}" "sector_size=${sizes#* }"
	logged_create "$GIB" 8 buffer_mib 4
	assert_eq "$(</sys/block/dm-0/queue/logical_block_size)" "${sizes% *}"
	sectors=$((${sizes% *} / 512))
	io "write:8+$sectors=7x3/24" flush
	log_restart
	io "read:8+$sectors=7x3/24" read:16=0
	volume_remove
done
