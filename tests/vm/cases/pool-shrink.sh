# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: resize cuts neither an open volume nor what a volume holds, unless it is forced
# kernels: 6.12

need_program mkfs.ext4 resize2fs mkswap lvm mdadm
need_module ext4
need_module raid0
pool_disks 2
adaptstripe pool create tank /dev/sim0 /dev/sim1
adaptstripe create tank/db --size 48M --unit 64K --buffer 1M

size_is() {
	assert_eq "$(blockdev --getsize64 "$DB")" $(($1 << 20)) "the size"
}

# refused TEXT MIB
refused() {
	assert_refusal 8 "$1" resize --yes tank/db --size "$2M"
	assert_contains "$OUT" --force
}

wipe() {
	blkio "$DB" "write:0+$MIB=0"
}

mkfs.ext4 -q -b 4096 "$DB"
mkdir mnt
mount -o noinit_itable "$DB" mnt
echo kept >mnt/file
assert_refusal 4 'mounted on' resize --yes tank/db --size 40M
umount mnt
refused 'holds ext4 up to byte 50331648' 40
assert_refusal 8 'holds ext4' resize --dry-run tank/db --size 40M
size_is 48

# Once the file system is smaller, it may be cut to just that size.
e2fsck -fp "$DB" >/dev/null
resize2fs "$DB" 40M &>/dev/null
exec {open}<"$DB"
assert_refusal 4 'open in a program' resize --yes tank/db --size 44M
assert_refusal 8 'give --yes' resize --force tank/db --size 44M
adaptstripe resize --yes --force tank/db --size 44M
exec {open}<&-
adaptstripe resize -y tank/db --size 42M

# The same holds while it is not active, and it stays so.
adaptstripe deactivate -y tank
refused 'holds ext4 up to byte 41943040' 39
adaptstripe resize --yes tank/db --size 40M
[[ ! -e $DB ]] || fail "resize started the volume"
adaptstripe activate --yes tank
size_is 40
mount "$DB" mnt
assert_eq "$(<mnt/file)" kept
umount mnt

wipe
mkswap -q "$DB" $((36 * 1024))
refused 'holds swap up to byte 37748736' 35
adaptstripe resize --yes tank/db --size 36M

wipe
lvm_options=(--quiet --yes --devices "$DB" --config 'backup/backup=0 backup/archive=0')
lvm vgcreate "${lvm_options[@]}" group "$DB"
refused 'holds LVM2_member up to byte 37748736' 32
lvm pvresize "${lvm_options[@]}" --setphysicalvolumesize 32M "$DB"
refused 'holds LVM2_member' 28
adaptstripe resize --yes tank/db --size 32M
lvm vgck "${lvm_options[@]}" group

# The label keeps its first size also when the physical volume grows.
adaptstripe resize tank/db --size 44M
lvm pvresize "${lvm_options[@]}" "$DB"
refused 'holds LVM2_member' 40
lvm vgremove "${lvm_options[@]}" group
lvm pvresize "${lvm_options[@]}" --setphysicalvolumesize 32M "$DB"
refused 'holds LVM2_member up to byte 33554432' 31
adaptstripe resize --yes tank/db --size 32M

# md's superblock of version 1.0 is at the end, and does not count as a size.
wipe
mdadm --create /dev/md0 --quiet --run --force --metadata=1.0 --level=0 --raid-devices=1 "$DB"
mdadm --stop --quiet /dev/md0
adaptstripe deactivate tank
refused 'holds linux_raid_member, and how far that reaches is unknown' 16
adaptstripe activate tank

simdisk set all fail=reads fail_start=$((16 * MIB)) fail_sectors=8
assert_refusal 1 'cannot read tank/db' resize --yes tank/db --size 16M
simdisk set all fail=none
size_is 32
adaptstripe resize --yes --force tank/db --size 16M
size_is 16

# A pool that is full does not suggest a size below the present one.
assert_refusal 10 '--size 88M would fit' resize tank/db --size 1G
adaptstripe resize tank/db --size 88M
assert_refusal 10 'not even 1 MiB more fits' resize tank/db --size 1G
