# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a flush goes to each member that has something to make durable, and to no other
# clock: virtual

preload blkio
simdisk_create 20 preset=instant write_cache=1 discard=1 write_zeroes=1

# flushed_by COUNT STEP...: the steps end in a flush that reaches so many members.
flushed_by() {
	simdisk clear all
	io "${@:2}" flush
	assert_simdisk all flushes -eq "$1"
	assert_simdisk all volatile_bytes -eq 0
}

for settings in 'buffer_mib 1' 'cache_mib 1' ''; do
	# What was written under another table is not known, so the first flush goes to all.
	striped_create $((20 * MIB)) 8
	io write:40=1
	# shellcheck disable=SC2086
	volume_swap "$(table_line adaptstripe $((20 * MIB)) 8 $settings)" --noflush --nolockfs
	flushed_by 20
	flushed_by 0
	flushed_by 0 fua:0=2
	flushed_by 1 write:8=3
	flushed_by 2 write:24+16=4
	flushed_by 1 zero:48
	flushed_by 20 write:0+160=5

	# A member that fails its flush is asked again, and one that has had its own is not.
	simdisk set sim1 fail=flushes
	assert_fails io write:0+16=6 flush
	assert_status vol m1.errors -eq 1
	assert_fails io flush
	simdisk set sim1 fail=none
	flushed_by 1

	# A write that ends after a flush was sent is not covered by it.
	simdisk set sim2 hold=flushes
	io write:16=7 flush &
	wait_for 5 simdisk_is sim2 held -eq 1
	message max_age_ms 0
	io write:16=8 ms:50
	simdisk set sim2 hold=none
	wait $!
	flushed_by 1
	volume_remove
done
