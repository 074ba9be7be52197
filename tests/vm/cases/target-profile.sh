# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the profile sees requests as they were sent, and what is left for the disks
# clock: virtual

preload blkio
us=$((10000 * SLOWDOWN))
simdisk_create 4 preset=instant size=1G store=0 latency_us=$us queue_depth=256
volume_create $((4 * GIB)) $((64 * KIB))

# A bare table.  4 MiB come as several bios, and are cut into 64 pieces.
io read:0+8192x3/16384 write:1000+24x5/1000 flush
read_status vol
assert_eq "${STATUS[read_sizes]}" 0,0,0,0,0,0,0,0,0,0,3,0,0 "the reads"
assert_eq "${STATUS[write_sizes]}" 0,0,5,0,0,0,0,0,0,0,0,0,0 "the writes"
assert_between "$(cut -d, -f5 <<<"${STATUS[disk_read_sizes]}")" 180 192 "the disks' reads of a unit"
assert_eq "${STATUS[disk_write_bytes]}" $((5 * 12288)) "the disks' writes"
assert_eq "${STATUS[depth_sum]} ${STATUS[sequential]} ${STATUS[flushes]}" "8 0 1"

# Ten times four at once, then a second of nothing.
message clear_stats
steps=()
for ((i = 0; i < 10; i++)); do
	steps+=("&read:$((i * MIB))+256x4/$((64 * MIB))" wait)
done
io "${steps[@]}" ms:1000
read_status vol
assert_eq "${STATUS[read_sizes]}" 0,0,0,0,0,40,0,0,0,0,0,0,0
assert_eq "${STATUS[depth_sum]} ${STATUS[depth_squares]}" "100 300" "the concurrency"
assert_eq "${STATUS[aligned]}" 40
assert_between "${STATUS[response_us]}" $((40 * us)) $((48 * us)) "the sum of response times"
elapsed=${STATUS[elapsed_us]} idle=${STATUS[idle_us]}
assert_between $((elapsed - idle)) $((10 * us)) $((12 * us)) "the busy time"
assert "${STATUS[idle_us]} >= 1000000" "the idle time"
assert_between "${STATUS[m1.busy_us]}" $((10 * us)) $((12 * us)) "a busy member"
assert_eq "${STATUS[m2.busy_us]}" 0 "an idle member"

# The buffer makes a few large writes of two interleaved streams of small ones.
message buffer_mib 4
message clear_stats
steps=()
for ((i = 0; i < 16; i++)); do
	steps+=("write:$((GIB + 8 * i))" "write:$((2 * GIB + 8 * i))")
done
io "${steps[@]}" flush
read_status vol
assert_eq "${STATUS[write_sizes]} ${STATUS[sequential]}" "32,0,0,0,0,0,0,0,0,0,0,0,0 30"
assert_eq "${STATUS[disk_write_sizes]}" 0,0,0,0,2,0,0,0,0,0,0,0,0
