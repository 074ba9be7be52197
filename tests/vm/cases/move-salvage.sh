# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: adaptmove loses just the blocks that it cannot read, and no write that comes meanwhile

need_program fio
simdisk_create 2 preset=instant size=16M log_entries=0
simdisk_create 2 preset=instant size=16M log_entries=0 sector_size=4096
MOVE="0 $((2 * MIB)) adaptmove 1 24 0 /dev/sim0 0 1 64 0 /dev/sim1 0"

reaches() {
	wait_for 20 status_is vol state = "$1"
}

# same_on_both FROM TO: in sectors, and not as the disks' page cache remembers them.
same_on_both() {
	blockdev --flushbufs /dev/sim0 /dev/sim1
	cmp -i $(($1 * 512)) -n $((($2 - $1) * 512)) /dev/sim0 /dev/sim1
}

dm_create vol "$MOVE"
io "write:0+$MIB=1x2"
simdisk set sim0 fail=reads fail_start=1001 fail_sectors=3
message start 0
reaches read_failed
assert_status vol gap = "1001,3,$(</sys/block/sim0/dev),1001"
assert_fails message seal

# A write to a bad sector is kept, whether it waits for the chunk or comes after it.
volume_swap "$MOVE"
simdisk set sim0 fail_delay_ms=100
simdisk clear all
message start 0 skip_unreadable
wait_for 5 simdisk_is sim0 errors -gt 0
io write:1001+1=2
reaches copied
io write:1003+1=3
assert_status vol unreadable_bytes -eq 1536
message noted 1004
[[ $(dmsetup status vol) != *gap=* ]] || fail "a gap that was noted is still listed"
message seal
blkio /dev/sim1 read:0+1001=1 read:1001+1=2 read:1002+1=0 read:1003+1=3 read:1004+3092=1

# Chunks are cut short at the bad sectors, while writes land all around them.
volume_swap "$MOVE"
simdisk set sim0 fail_start=2000 fail_sectors=100 fail_delay_ms=20
fio_verify --rw=randwrite --do_verify=0 --verify_backlog=0 --size=2M --time_based --runtime=4 &
simdisk clear all
wait_for 20 simdisk_is sim0 writes -gt 10
message start 0 skip_unreadable
wait $!
reaches copied
assert_status vol unreadable_bytes -eq 51200
simdisk set sim0 fail=none
same_on_both 0 2000
same_on_both 2100 $((2 * MIB))

# Slow failures hold up a suspend for one block, and not for all of them.
volume_swap "$MOVE"
simdisk set sim0 fail=reads fail_start=0 fail_sectors="$MIB" fail_delay_ms=100
simdisk clear all
message start 0 skip_unreadable
wait_for 5 simdisk_is sim0 errors -gt 2
dmsetup suspend vol
assert_simdisk sim0 errors -lt 200
simdisk set sim0 fail=none fail_delay_ms=0
dmsetup resume vol
reaches copied

# An error that does not come again costs nothing.
volume_swap "$MOVE"
simdisk set sim0 fail=reads fail_delay_ms=1000
simdisk clear all
message start 0
wait_for 5 simdisk_is sim0 reads -gt 0
simdisk set sim0 fail=none fail_delay_ms=0
reaches copied
assert_status vol unreadable_bytes -eq 0
same_on_both 0 $((2 * MIB))

# A disk that fails every read has no bad sectors.
volume_swap "$MOVE"
simdisk set sim0 vanished=1
message start 0 skip_unreadable
reaches read_failed
assert_status vol failed_dev = "$(</sys/block/sim0/dev)"
assert_status vol unreadable_bytes -eq 0
simdisk set sim0 vanished=0

# The copy waits while its list is full.
volume_swap "0 $((2 * MIB)) adaptmove 2 8 0 /dev/sim0 $MIB /dev/sim1 $MIB 1 64 0 /dev/sim1 $((8 * MIB))"
simdisk set sim0 fail=reads fail_start="$MIB" fail_sectors="$MIB"
message start 0 skip_unreadable
wait_for 30 status_is vol unreadable_bytes -eq $((121 * 4096))
pause 0.3
assert_status vol unreadable_bytes -eq $((121 * 4096))
message noted "$MIB"
wait_for 30 status_is vol unreadable_bytes -gt $((121 * 4096))
volume_remove

dm_create vol "0 $((2 * MIB)) adaptmove 1 24 0 /dev/sim2 0 1 64 0 /dev/sim3 0"
io "write:0+$MIB=1x2"
simdisk set sim2 fail=reads fail_start=1001 fail_sectors=1
message start 0 skip_unreadable
reaches copied
assert_status vol gap = "1000,8,$(</sys/block/sim2/dev),1000"
blkio /dev/sim3 read:0+1000=1 read:1000=0 read:1008+3088=1
