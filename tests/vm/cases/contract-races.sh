# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: slow fills, destages, discards and callers that change their buffers leave nothing stale
# clock: virtual

preload blkio
simdisk_create 1 preset=instant discard=1 write_zeroes=1 check_pages=1 max_request_kib=8
volume_create "$GIB" 1024 cache_mib 4 buffer_mib 4 prefetch readahead

# race_fill BYTE STEP...: the steps change sectors 3 and 4 of two blocks that are
# on their way with old data, one asked for and one prefetched.
race_fill() {
	local byte=$1

	shift
	io write:0+128=1 flush
	message drop_cache
	simdisk set sim0 hold=reads
	io read:0 &
	wait_for 5 simdisk_is sim0 held -ge 2
	io "$@"
	# Clean new data leaves the store, so that only the fill itself can know.
	message cache_mib 0
	message cache_mib 4
	simdisk set sim0 hold=none
	wait $!
	io ms:10 read:0+3=1x2/8 "read:3+2=${byte}x2/8" read:5+3=1x2/8
}

race_fill 2 write:3+2=2x2/8
race_fill 3 write:3+2=3x2/8 flush
race_fill 4 fua:3+2=4x2/8
race_fill 0 zero:3+2x2/8
race_fill 0 discard:3+2x2/8

# A fill that begins over dirty data must not bring back what lay under it.
io write:0+16=1 flush
message drop_cache
io write:3+2=5 read:0+3=1 read:3+2=5 fua:12+1=5 '&read:0+16' wait read:3+2=5 read:12+1=5

# A reader of a block that is on its way shares the one read.
message drop_cache
simdisk set sim0 latency_us=100000
message clear_stats
io '&read:4096' '&read:4098+2'
assert_status vol read_waits -eq 1

# Nothing overtakes a destage, and its pages stay as they are.
message max_age_ms 0
for step in zero:0=0 discard:0=0 fua:0=7 write:0=8; do
	io write:0=6 ms:20 "$step" "read:${step#*:}" flush
	blkio /dev/sim0 "read:${step#*:}"
done
assert_simdisk sim0 overlapping_writes -eq 0
assert_simdisk sim0 changed_writes -eq 0

# A block with holes takes two rounds.  Its neighbour, done after the first,
# loses all its sectors meanwhile; the flush must still end.
message max_age_ms 30000
io write:4+6=6 write:12+2=6
simdisk set sim0 latency_us=2000000
io flush &
pause 3
message drop_cache
simdisk set sim0 latency_us=0
io fua:0+1=6
wait $!
simdisk set sim0 latency_us=100000

# Dirty data under a discard is dropped, not written after it.
io write:0+16=9 discard:4+8 flush
blkio /dev/sim0 read:0+4=9 read:4+8=0 read:12+4=9

# The page cache's writeback passes the buffer by, but not a destage or dirty data.
message bypass_kib 4
for age in 0 30000; do
	message max_age_ms $age
	message clear_stats
	io write:2048+16=9
	dd if=/dev/zero of="$VOL" bs=4k seek=256 count=1 status=none
	assert_status vol writes_through -eq 1
	io read:2048=0 read:2056=9 flush
	blkio /dev/sim0 read:2048=0 read:2056=9
done
assert_simdisk sim0 overlapping_writes -eq 0
message bypass_kib 1024

# Callers that change their buffers in flight get no say in the cache.
io write:8192=1 flush
message drop_cache
io '&read:8192' ms:50 scribble:0=66 wait read:8192=1
io '&fua:8192=2' ms:50 scribble:0=66 wait
cmp <(dd if="$VOL" bs=4k skip=1024 count=1 iflag=direct status=none) \
	<(dd if=/dev/sim0 bs=4k skip=1024 count=1 iflag=direct status=none)
