# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: creating, dirtying, removing and unloading, again and again
# campaign: 1200

simdisk_create 2 preset=instant size=16M jitter_us=3000 log_entries=0
table=$(table_line adaptstripe $((32 * MIB)) 16 cache_mib 2 buffer_mib 1 max_age_ms 5)

for ((i = 1; i <= (TORTURE ? 200 : 6); i++)); do
	dm_create vol "$table"
	io "read:0+64=$((i - 1))x32" "write:0+64=${i}x32" read:8192+64x16
	volume_remove
	((i % 2)) || rmmod dm-adaptstripe
done
assert_simdisk all in_flight -eq 0
