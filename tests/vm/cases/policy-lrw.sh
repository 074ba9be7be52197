# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: destaging follows the watermarks, in LRW order, and coalesces on the member
# kernels: 6.1
# clock: virtual

preload blkio
simdisk_create 1 preset=instant
simdisk_unscheduled

# blocks FIRST LAST: the requests for those of the blocks written below.
blocks() {
	local i found=()

	for ((i = $1; i <= $2; i++)); do
		found+=("$((i * 64))+8")
	done
	echo "${found[*]}"
}

# 256 blocks, with marks at 128 and 64.  fifo keeps the order of the choice.
volume_create "$GIB" 1024 buffer_mib 1 high_watermark 50 low_watermark 25 scheduler fifo
io write:0=1x127/64 write:0=2x16/64 ms:100
assert_requests sim0 write ''
assert_status vol write_cancelled_bytes -eq $((16 * 4096))

# Blocks 0 to 15 were written again, so 16 is the least recently written.
io write:$((127 * 64))=1 ms:100
assert_requests sim0 write "$(blocks 16 79)"
assert_status vol dirty_bytes -eq $((64 * 4096))
assert_status vol destaging -eq 0

# Between the marks nothing happens, until the high one is reached again.
io write:$((128 * 64))=1x63/64 ms:100
assert_requests sim0 write ''
io write:$((191 * 64))=1 ms:100
assert_requests sim0 write "$(blocks 80 126) $(blocks 0 15) $(blocks 127 127)"
volume_remove

# Units that are far apart in the volume are neighbours on the member.
simdisk_create 2 preset=instant
simdisk_unscheduled
simdisk clear all
volume_create $((3 * 24 * 1000)) 24 buffer_mib 1
io write:144+24=1 write:0+24=1 write:72+24=1 write:25+2=1 write:30+1=1 flush
assert_requests sim0 write '0+72'
assert_requests sim1 write '1+2 6+1'
assert_requests sim2 write ''
volume_remove

# The order holds across members.  Of the 64 oldest blocks, half are on the last of them.
simdisk clear all
volume_create $((3 * GIB)) 8192 buffer_mib 1 high_watermark 50 low_watermark 25 scheduler fifo
io write:16384=1x32/64 write:0=1x64/64 write:8192=1x32/64 ms:100
assert_simdisk sim2 writes -eq 32
assert_requests sim0 write "$(blocks 0 31)"
assert_simdisk sim1 writes -eq 0
volume_remove

# A write that takes the last room and needs more starts the destaging that it waits for.
volume_create $((3 * GIB)) 8192 buffer_mib 1 high_watermark 100
timed io write:0=1x255/64 write:65536+16=2
assert_status vol write_stalls -eq 1
assert "MS < 2000 * SLOWDOWN" "the time to write across the end of the buffer"
