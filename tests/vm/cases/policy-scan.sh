# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a scan leaves the cache alone, and large reads pass it by
# kernels: 6.12
# clock: virtual

preload blkio
simdisk_create 2 preset=instant

for mode in auto off conditional; do
	volume_create "$GIB" 256 cache_mib 32 prefetch $mode
	io "read:$((512 * MIB))+64x128/128"
	io "read:0+128x2048"
	message clear_stats
	io "read:$((512 * MIB))+64x128/128"
	assert_status vol read_hits -eq 128
	volume_remove
done

# So does a stream of writes, or two.  One large write is no stream, and is kept.
volume_create "$GIB" 256 cache_mib 32 buffer_mib 4
io "read:$((512 * MIB))+64x128/128"
for ((i = 0; i < 48; i++)); do
	streams+=("write:$((i * MIB))+1024x2" "write:$(((256 + i) * MIB))+1024x2")
done
io "${streams[@]}" "write:$((128 * MIB))+$((2 * MIB))" flush "write:$((48 * MIB))+1024x32" flush
message clear_stats
io "read:$((512 * MIB))+64x128/128" "read:$((128 * MIB))+64x64"
assert_status vol read_hits -eq 192
volume_remove

volume_create "$GIB" 256 cache_mib 32
io "read:0+2048x8/$((16 * MIB))"
assert_status vol cached_bytes -eq 0
assert_status vol read_bypasses -eq 64

# So do the page cache's large writes, but not direct ones.
message buffer_mib 16
io write:0+2048x2
assert_status vol writes_through -eq 0
message flush
need_module ext4
mkfs.ext4 -q -O ^has_journal "$VOL" 64M
mkdir mnt
mount "$VOL" mnt
message clear_stats
dd if=/dev/zero of=mnt/large bs=8M count=1 conv=fsync status=none
assert_status vol writes_through -ge 32
