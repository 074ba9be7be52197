# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: fio verifies unaligned I/O from two threads through a tiny cache and buffer

simdisk_create 3 preset=instant size=64M jitter_us=500 check_pages=1 log_entries=0
# Destaging starts only at a full buffer, so writers stall however quick the disks are.
volume_create $((3 * 20 * 1024)) 20 cache_mib 1 buffer_mib 1 high_watermark 100

fio_verify --numjobs=2 --size=8M --offset_increment=8M --io_size=24M --fsync=200
for key in read_hits read_misses write_stalls destages prefetch_used_bytes; do
	assert_status vol $key -gt 0
done
assert_simdisk all overlapping_writes -eq 0
assert_simdisk all changed_writes -eq 0
