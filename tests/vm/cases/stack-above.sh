# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: dm-crypt, a partition at sector 63, LVM and a second volume on top of a volume

need_program lvm
need_crypt
simdisk_create 2 preset=instant size=64M max_request_kib=4 jitter_us=300 log_entries=0
volume_create $((128 * MIB)) 128 cache_mib 2 buffer_mib 1

# on_top DEVICE: what fio wrote there is also right after the cache has gone.
on_top() {
	VOL=$1 fio_verify --size=4M --io_size=3M
	blkio "$1" write:1+1000=9 flush
	message drop_cache
	blkio "$1" read:1+1000=9
}

crypt_create top $((8 * MIB)) "$VOL"
on_top /dev/mapper/top
dmsetup remove top

dm_create top "0 $((8 * MIB)) adaptstripe 2 8 $VOL 0 $VOL $((8 * MIB)) 4 cache_mib 1 buffer_mib 1"
on_top /dev/mapper/top
dmsetup remove top

# This is the table that kpartx makes of a partition.
dm_create top "0 $((8 * MIB)) linear $VOL 63"
on_top /dev/mapper/top
blkio /dev/mapper/top read:8192x64/16
message clear_stats
blkio /dev/mapper/top read:8192x64/16
assert_status vol read_misses -eq 0
dmsetup remove top

lvm_options=(--quiet --yes --devices "$VOL" --config 'activation/udev_sync=0
	activation/udev_rules=0 activation/monitoring=0 devices/obtain_device_list_from_udev=0')
io zero:0+8192
lvm vgcreate "${lvm_options[@]}" group "$VOL"
lvm lvcreate "${lvm_options[@]}" --size 8M --name data group
on_top /dev/mapper/group-data
