# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a flush or FUA write ends only when its data is durable, with or without drive caches
# clock: virtual

preload blkio
simdisk_create 2 preset=instant latency_us=100000

# No member has a write cache, and the volume still asks for flushes.
volume_create "$GIB" 8 buffer_mib 1
assert_eq "$(</sys/block/dm-0/queue/write_cache)" 'write back'
io write:0+16=1
assert_simdisk all writes -eq 0
io flush
assert_simdisk all in_flight -eq 0
blkio /dev/sim0 read:0=1
blkio /dev/sim1 read:0=1
io fua:0=2
blkio /dev/sim0 read:0=2

# It waits for a destage that is under way, and for the rewrite behind that.
message max_age_ms 0
io write:0=3 ms:20 write:0=4 flush
assert_simdisk all in_flight -eq 0
assert_simdisk all overlapping_writes -eq 0
blkio /dev/sim0 read:0=4

# A write that has not ended does not excuse the dirty data under it.
message max_age_ms 30000
io write:0=5
simdisk set sim0 hold=writes
io fua:0=6 &
wait_for 5 simdisk_is sim0 held -eq 1
io read:0=5
(io flush && : >flushed) &
pause 2
[[ ! -e flushed ]] || fail "the flush ended with neither write on the disk"
simdisk set sim0 hold=none
wait
[[ -e flushed ]] || fail "the flush failed"
volume_remove

# Under the striped target these disks need no FUA, so a write that is held
# during a swap from there arrives without the flag.
striped_create "$GIB" 8
dmsetup suspend vol
io fua:0=7 &
pause 1
volume_swap "$(table_line adaptstripe "$GIB" 8 buffer_mib 1)"
wait $!
blkio /dev/sim0 read:0=7
io ms:5000 write:0=8
assert_status vol dirty_bytes -eq 4096
volume_remove
simdisk_remove_all

# With a write cache, the member's flush follows the data.
simdisk_create 1 preset=instant write_cache=1 latency_us=1000
volume_create "$GIB" 8 buffer_mib 1
io write:0=1 write:64=1
simdisk clear sim0
io flush
assert_simdisk sim0 writes -eq 2
assert_simdisk sim0 volatile_bytes -eq 0
io fua:128=1
assert_simdisk sim0 volatile_bytes -eq 0
simdisk set sim0 fail=flushes
assert_fails io write:0=2 flush
simdisk set sim0 fail=none
