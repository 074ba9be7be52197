# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a write that passes the store by without a claim leaves nothing stale, and shuts nobody out for long
# clock: virtual

preload blkio
simdisk_create 1 preset=instant rotational=0
# With this, a second caller is still offered the cache and the buffer.
volume_create "$GIB" 1024 cache_mib 4 buffer_mib 4 bypass_kib 0 prefetch readahead
blkio /dev/sim0 write:0+256=1

# beside_held_write SECTOR BYTE STEP...
beside_held_write() {
	message flush
	message drop_cache
	message clear_stats
	simdisk set sim0 hold=writes
	io "fua:$1=$2" &
	wait_for 5 simdisk_is sim0 held -eq 1
	io "${@:3}" &
	pause 0.5
	simdisk set sim0 hold=none
	wait
}

# The old data that a reader or a prefetch gets meanwhile is not kept.
beside_held_write 8 2 read:8
io read:8=2
beside_held_write 8 3 read:0=1
io read:8=3

# Whichever of two writes wins, the volume and its member agree.
beside_held_write 16 4 write:16=5
assert_status vol writes_through -eq 2
io flush
cmp -n 16384 <(dd if="$VOL" bs=16k count=1 iflag=direct status=none) \
	<(dd if=/dev/sim0 bs=16k count=1 iflag=direct status=none)

# Cached, dirty or on its way: such a range is claimed, and the store learns of the write.
io read:32=1 fua:32=6 read:32=6 write:40=7 fua:40=8 read:40=8 flush
blkio /dev/sim0 read:40=8
message drop_cache
simdisk set sim0 hold=reads
io read:64 &
wait_for 5 simdisk_is sim0 held -ge 1
io fua:64=9
simdisk set sim0 hold=none
wait $!
io read:64=9

# Afterwards the store is used again.
message clear_stats
io write:128=1 read:200 read:200
assert_status vol writes_through -eq 0
assert_status vol read_hits -ge 1

# A write that had to follow such a write does not keep the next one out of the buffer.
message clear_stats
simdisk set sim0 latency_us=1000000
io fua:1000=1 &
unclaimed=$!
pause 0.5
io write:2000=1 &
wait $unclaimed
io write:3000=1
assert_status vol writes_through -eq 2
wait
volume_remove
simdisk_remove_all

# On a rotating disk it takes a writer that needs no help, such as one that syncs each large write.
simdisk_create 1 preset=instant
volume_create "$GIB" 1024 cache_mib 4 buffer_mib 4 prefetch off
for ((i = 0; i < 40; i++)); do
	syncs+=("write:$((100 * MIB))+1024=1" flush)
done
io "${syncs[@]}"

write_directly() {
	io "write:0+1024=$1" flush
}

write_back() {
	dd if=/dev/zero of="$VOL" bs=4k count=1 seek=1 conv=fsync status=none
}

# reads_beside WRITER BYTE BYPASSES: the reader comes while the write is held.
reads_beside() {
	message drop_cache
	message clear_stats
	simdisk set sim0 hold=writes
	"$1" "$2" &
	wait_for 5 simdisk_is sim0 held -ge 1
	io read:8000 read:16000
	assert_status vol read_bypasses -eq "$3"
	[[ $1 == write_back ]] || io read:8
	simdisk set sim0 hold=none
	wait $!
	io "read:8=$2"
}

reads_beside write_back 0 0
reads_beside write_directly 2 2
# The reader has been kept out, so writes are claimed for as long as it keeps coming.
for byte in 3 4 5; do
	pause 6
	reads_beside write_directly "$byte" 0
done
pause 11
reads_beside write_directly 6 2
