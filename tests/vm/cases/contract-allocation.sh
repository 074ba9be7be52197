# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# description: every allocation may fail: I/O goes on, and a table is refused cleanly
# kernels: debug

simdisk_create 3 preset=instant size=32M log_entries=0 reserve_mib=32 discard=1
inject_into_module
table=$(table_line adaptstripe $((3 * 20 * 1024)) 20 cache_mib 1 buffer_mib 1)

load() {
	failing_at "$2" dmsetup load vol --table "$1"
}

# A miss with its prefetch, and writes to new and to cached blocks.
serve() {
	message drop_cache
	failing_at "$1" blkio "$VOL" "write:16+12=$1" read:0+8=0 "read:16+12=$1" || fail "I/O failed"
}

copy() {
	volume_swap "$move"
	failing_at "$1" dmsetup message vol 0 start 0 || return
	wait_for 20 status_is vol state = copied
	blkio /dev/sim1 read:64+24=7
	blkio /dev/sim1 write:64+24=0
}

# This volume also keeps the bios' slab alive: the kernel leaks when making one fails.
dm_create vol "$table"
dm_create keeper "$(OFFSET=$((24 * MIB)) table_line adaptstripe 60 20)"
each_site load "$table"
assert "refusals > 10" "tables refused"
volume_swap "$table"

message around_kib 8
each_site serve
assert "sites > 5" "allocations in the I/O path"
message around_kib 256

move='0 24 adaptmove 1 8 0 /dev/sim0 0 1 8 0 /dev/sim1 64'
volume_swap "$move"
io write:0+24=7
each_site load "$move"
assert "refusals > 3" "moves refused"
each_site copy
assert "sites > 3 && refusals > 0" "allocations for a copy"
volume_swap "$table"

byte=0
for percent in 10 50 100; do
	byte=$((byte + 1))
	# Dirty data from before must get out, with no memory to be had.
	io "write:0+64=${byte}x16/128"
	message clear_stats
	inject probability $percent
	io "read:8192+64=0x8" "read:0+64=${byte}x4/128" flush \
		"&write:4097+30=${byte}x12" wait "read:4097+360=$byte" flush \
		discard:4096+64 "read:4160+64=$byte"
	inject probability 0
	((percent < 100)) || assert_status vol read_bypasses -gt 0
	assert_status vol dirty_bytes -eq 0
	message drop_cache
	io "read:0+64=${byte}x16/128"
done
