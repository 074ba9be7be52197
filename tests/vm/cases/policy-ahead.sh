# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: idle disks write ahead of regular flushes, but not at a cost to readers or rewrites
# clock: virtual
# kernels: 6.12

preload blkio
simdisk_create 1 preset=7200rpm store_below=64M

# Two flushes of 64 blocks, two seconds apart.
start_rhythm() {
	volume_create "$GIB" 1024 cache_mib 16 buffer_mib 16 prefetch off
	io write:0=1x64/16 flush ms:2000 write:0=2x64/16 flush
	message clear_stats
}

volume_create "$GIB" 1024 cache_mib 16 buffer_mib 16
io write:0=1x64/16 flush ms:2000 write:0=2x64/16 ms:3000
assert_status vol dirty_bytes -eq $((64 * 4096))
volume_remove

# The block that was written twice waits for the flush, which must still find it.
start_rhythm
io write:8000=3 write:8000=4 write:0=5x64/16 ms:1500
assert_status vol dirty_bytes -eq 4096
timed io flush
assert "MS < 1000" "the time of the flush"
blkio "${SIMDISKS[0]}" read:8000=4 read:0=5x64/16

# So must the age limit.
io write:8000=6 write:0=7x64/16 ms:1000
assert_status vol dirty_bytes -eq 4096
message max_age_ms 1000
wait_for 2 status_is vol dirty_bytes -eq 0

# When the flushes stop, so does writing ahead.
message max_age_ms 30000
io ms:15000 write:16000=8x64/16 ms:3000
assert_status vol dirty_bytes -eq $((64 * 4096))
volume_remove

start_rhythm
io read:100000 write:0=9x64/16 ms:700 read:200000 ms:700 read:300000 ms:700
assert_status vol destages -eq 0
volume_remove

# Blocks that were written ahead in vain stop it for the others too.
start_rhythm
io write:0=10x64/16 ms:1000 write:0=11x64/16 write:16000=12x64/16 ms:1000
assert_status vol destages -eq 64
io flush write:32000=13x64/16 ms:1500
assert_status vol dirty_bytes -eq $((64 * 4096))
