# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: each prefetch mode reads what it should, and the caller does not wait for it
# kernels: 6.12
# clock: virtual

preload blkio
simdisk_create 1 preset=instant
simdisk_unscheduled
volume_create $((64 * GIB)) "$GIB" cache_mib 64 prefetch readahead

io read:1000 ms:10 read:1008x8 ms:10
assert_requests sim0 read '1000+8 1008+64'
assert_status vol prefetch_used_bytes -eq 32768

message prefetch fetch_unit
io read:2088 ms:10
assert_requests sim0 read '2088+8 2096+80 2048+40'

# Twice the run, on misses only, up to 256 KiB.
message prefetch conditional
io read:8192+16x120 ms:10
assert_requests sim0 read "8192+16 8208+32 8240+16 8256+128 8384+16 8400+416 \
8816+16 8832+512 9344+16 9360+512 9872+16 9888+512"

message prefetch_trigger 3
io read:16384+16x3 ms:10
assert_requests sim0 read '16384+16 16400+16 16416+16 16432+96'

message clear_stats
message drop_cache
assert_status vol prefetch_wasted_bytes -gt 0
volume_remove

# The caller is done after one latency, although its prefetch has to queue.
simdisk set sim0 latency_us=$((100000 * SLOWDOWN))
volume_create "$GIB" 1024 cache_mib 64 prefetch fetch_unit fetch_unit_kib 4096
now_ms before
io read:4096
now_ms after
assert "after - before < 190 * SLOWDOWN" "the time of a miss"
volume_remove
simdisk set sim0 latency_us=0

# auto: after the first requests a stream never misses, and it reads from all
# the members in large pieces.
simdisk_create 3 preset=instant
simdisk set all latency_us=500
volume_create $((4 * GIB)) 128 cache_mib 64
simdisk clear all
io read:0+128x2048
assert_status vol read_misses -le 3
assert_status vol prefetch_used_bytes -ge $((127 << 20))
for disk in "${SIMDISKS[@]}"; do
	simdisk_stats "$disk"
	assert "${SIMDISK[read_sectors]} > 33 * MIB" "$disk is read ahead of the stream"
	assert "${SIMDISK[read_sectors]} / ${SIMDISK[reads]} > 400 * KIB" "$disk's mean request"
done

# auto: guesses that do not pay are given up.
message drop_cache
for ((i = 0; i < 2000; i++)); do
	scattered+=("read:$((GIB + i * 2048 + 8 * (i * i % 61)))")
done
io "${scattered[@]:0:1000}"
message clear_stats
io "${scattered[@]:1000}"
assert_status vol prefetch_bytes -lt $((1000 * 8192))
