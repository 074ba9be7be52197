# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: strided and backward reads are prefetched, and the gaps between them are not
# kernels: 6.12
# clock: virtual

preload blkio
simdisk_create 4 preset=instant latency_us=500
volume_create $((4 * GIB)) 1024 cache_mib 64 around_kib 0 bypass_kib 0

io write:0+32=7x300/512 flush
message clear_stats
io read:0+32=7x300/512
assert_status vol read_misses -eq 4
assert_status vol prefetch_used_bytes -eq $((296 << 14))
assert_status vol prefetch_bytes -le $(((296 + 64) << 14))

# Two backward runs and a stride, in turns.
io "write:$GIB+1024=8x16" "write:$((2 * GIB))+1024=9x16" flush
message drop_cache
message clear_stats
for ((i = 127; i >= 0; i--)); do
	steps+=("read:$((GIB + 128 * i))+128=8" "read:$((2 * GIB + 128 * i))+128=9"
		"read:$((512 * (127 - i)))+32=7")
done
io "${steps[@]}"
assert_status vol read_misses -eq 12
