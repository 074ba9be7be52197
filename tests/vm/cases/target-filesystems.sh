# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: ext4 and XFS go through mkfs, mount, work and fsck, and see the right geometry

need_program mkfs.ext4 mkfs.xfs
simdisk_create 3 preset=instant size=1G log_entries=0 discard=1 write_zeroes=1
mkdir tree mnt
head -c 6M /dev/urandom >tree/large
head -c 1M /dev/urandom | split -b 9000 - tree/small-

# exercise FSCK...: checks the result through the striped target as well.
exercise() {
	mount -o discard "$VOL" mnt
	cp -r tree mnt/gone
	cp -r tree mnt/kept
	sync -f mnt
	rm -r mnt/gone
	umount mnt
	"$@" "$VOL" >fsck.log 2>&1 || fail "$1: $(<fsck.log)"

	volume_swap "$(table_line striped $((3 * GIB)) 128)"
	mount -o ro "$VOL" mnt
	diff -r tree mnt/kept
	umount mnt
	volume_remove
}

volume_create $((3 * GIB)) 128 cache_mib 4 buffer_mib 2
mkfs.ext4 -q -E lazy_itable_init=1,lazy_journal_init=1 "$VOL"
geometry=$(dumpe2fs -h "$VOL" 2>/dev/null | tr -s ' ')
assert_contains "$geometry" $'RAID stride: 16\nRAID stripe width: 48\n'
exercise e2fsck -fn

volume_create $((3 * GIB)) 128 cache_mib 4 buffer_mib 2
assert_contains "$(mkfs.xfs -f "$VOL" | tr -s ' ')" 'sunit=16 swidth=48 blks'
exercise xfs_repair -n
