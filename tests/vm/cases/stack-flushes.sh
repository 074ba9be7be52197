# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a volume does not buffer while anything above it may drop flushes, and says why
# clock: virtual

need_crypt
need_program mkfs.ext4
preload blkio
simdisk_create 2 preset=instant size=64M
simdisk_create 1 preset=instant size=64M write_cache=1 write_zeroes=1
MEMBERS=(/dev/sim0)
buffered=$(table_line adaptstripe $((64 * MIB)) 128 buffer_mib 8)
top=/dev/mapper/top

reload() {
	dmsetup table --showkeys "$1" | dmsetup reload "$1"
	dmsetup resume "$1"
}

# writes_through DEVICE REASON [CULPRIT]: and it is not just the first seconds.
writes_through() {
	blkio "$1" ms:6000 write:0+64=1 flush fua:64+64=1
	assert_status vol dirty_bytes -eq 0
	assert_simdisk all volatile_bytes -eq 0
	assert_status vol write_through = "$2"
	assert_status vol write_through_device = "$(kernel_name "${3:-vol}")"
}

# buffers DEVICE: once the writes that a reload has held are out of the way.
buffers() {
	pause 5.5
	assert_status vol write_through = no
	blkio "$1" write:0+64=2
	assert_status vol dirty_bytes -ge 32768
	blkio "$1" flush
	assert_status vol dirty_bytes -eq 0
}

# The disks have no cache, so the devices above the striped volume announce none.
striped_create $((64 * MIB)) 128
dm_create middle "0 $((32 * MIB)) linear $VOL 0"
crypt_create top $((8 * MIB)) /dev/mapper/middle
volume_swap "$buffered"
writes_through $top upper_device_drops_flushes middle
assert_status vol write_through_until = reloaded
assert_contains "$(adaptstripe status vol)" "because /dev/$(kernel_name middle), which is stacked"
assert_contains "$(adaptstripe status --prometheus)" 'adaptstripe_write_through{volume="vol"} 1'

# Neither another table nor a reload in the wrong order helps.
volume_swap "$(table_line adaptstripe $((64 * MIB)) 128)"
message buffer_mib 8
reload top
reload middle
writes_through $top upper_device_drops_flushes top

# This write has lost its FUA flag by the time that the reload ends.
dmsetup suspend top
blkio $top fua:0+64=3 &
pause 1
reload top
wait $!
assert_status vol dirty_bytes -eq 0
buffers $top
dmsetup remove top middle

# A device that drops flushes comes to lie on a volume that is buffering, as
# after pvmove.  This member has a cache, so going through is not enough.
volume_swap "$(MEMBERS=(/dev/sim2) && table_line adaptstripe $((64 * MIB)) 128 buffer_mib 8)"
dm_create middle "0 $((32 * MIB)) linear /dev/sim1 0"
dm_create top "0 $((8 * MIB)) linear /dev/mapper/middle 0"
buffers "$VOL"
dmsetup reload middle --table "0 $((32 * MIB)) linear $VOL 0"
dmsetup resume middle
blkio $top write:0+64=4
assert_status vol dirty_bytes -eq 0
writes_through $top upper_device_drops_flushes top
blkio "$VOL" zero:0+64 read:0+64=0
assert_simdisk all volatile_bytes -eq 0

# A restripe is no way round it.
table=$(dmsetup table vol)
volume_swap "0 $((64 * MIB)) adaptmove 1 128 0 /dev/sim2 0 1 128 0 /dev/sim0 0"
blkio $top write:0+64=4 flush
assert_simdisk all volatile_bytes -eq 0
volume_swap "$table"
dmsetup remove top middle

# One that is new, or cannot be written to, is no obstacle.
dm_create top "0 $((8 * MIB)) linear $VOL 0"
dm_create frozen "0 $((8 * MIB)) linear $VOL $((8 * MIB))" --readonly
echo 'write through' >"/sys/block/$(kernel_name frozen)/queue/write_cache"
buffers $top
dmsetup remove top frozen

# What is dirty when a gap opens is written out, and so are the writes that stall.
message buffer_mib 1
simdisk set sim2 hold=writes
io '&write:0+128=5x20' &
wait_for 5 status_is vol write_stalls -gt 0
echo 'write through' >"/sys/block/$(kernel_name vol)/queue/write_cache"
wait_for 5 status_is vol write_through = write_cache_attribute
simdisk set sim2 hold=none
wait $!
writes_through "$VOL" write_cache_attribute
volume_remove

# A user in the kernel that is neither a device nor a file system may have passed
# on what it was told, as a SCSI target does.
for cure in 'swapoff /dev/mapper/vol' 'message trust_holders'; do
	striped_create $((64 * MIB)) 128
	mkswap -q "$VOL"
	swapon "$VOL"
	volume_swap "$buffered"
	pause 6
	assert_status vol write_through = holder_may_drop_flushes
	$cure
	pause 5.5
	assert_status vol write_through = no
	swapoff -a
	volume_remove
done

striped_create $((64 * MIB)) 128
mkfs.ext4 -qF "$VOL"
mkdir mnt
mount "$VOL" mnt
volume_swap "$buffered"
pause 5.5
assert_status vol write_through = no
