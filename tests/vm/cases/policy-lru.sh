# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the cache evicts the least recently used block, and keeps sectors apart
# kernels: 6.1
# clock: virtual

preload blkio
simdisk_create 1 preset=instant
simdisk_unscheduled
volume_create "$GIB" 1024 cache_mib 1 prefetch off

# Four quarters fill the cache.  They are used again in the order 2, 0, 3, 1.
quarter() {
	echo "read:$(($1 * 8192))+512"
}
io "$(quarter 0)" "$(quarter 1)" "$(quarter 2)" "$(quarter 3)"
assert_requests sim0 read '0+512 8192+512 16384+512 24576+512'
io "$(quarter 2)" "$(quarter 0)" "$(quarter 3)" "$(quarter 1)"
assert_requests sim0 read ''

# Two more push out 2 and 0, which neither FIFO nor CLOCK would choose.
io "$(quarter 4)" "$(quarter 5)" "$(quarter 3)" "$(quarter 1)"
assert_requests sim0 read '32768+512 40960+512'
io "$(quarter 2)" "$(quarter 0)"
assert_requests sim0 read '16384+512 0+512'
assert_status vol cached_bytes -eq 1048576
assert_status vol read_hits -eq 6
assert_status vol read_misses -eq 8

message drop_cache
assert_status vol cached_bytes -eq 0

# A partial write needs no read.  Its sectors hit, and the others still miss.
message buffer_mib 1
io write:3+2=7 read:3+2=7
assert_requests sim0 read ''
io read:0+3=0
assert_requests sim0 read '0+8'
io read:0+3=0 read:3+2=7 read:5+3=0
assert_requests sim0 read ''

# A destaged block stays, as a clean one.
io flush read:3+2=7
assert_requests sim0 read ''

# A partition that starts at sector 63 hits like any other.
message drop_cache
io read:8255x32/64
simdisk clear sim0
io read:8255x32/64
assert_requests sim0 read ''
volume_remove
simdisk_remove_all

# The order holds across members.  Quarters 0 and 3 share one, and 1, 4 and 7 another.
simdisk_create 3 preset=instant
volume_create $((3 * GIB)) 8192 cache_mib 1 prefetch off
io "$(quarter 0)" "$(quarter 1)" "$(quarter 2)" "$(quarter 3)" \
	"$(quarter 2)" "$(quarter 0)" "$(quarter 3)" "$(quarter 1)" "$(quarter 4)" "$(quarter 7)"
message clear_stats
io "$(quarter 3)" "$(quarter 1)" "$(quarter 4)" "$(quarter 7)"
assert_status vol read_hits -eq 4
assert_status vol cached_bytes -eq 1048576
