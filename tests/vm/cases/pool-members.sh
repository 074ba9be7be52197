# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: foreign signatures, 4096-byte sectors and md arrays as members, and what blkid sees
# kernels: 6.12

need_program mkfs.ext4 mkfs.xfs mdadm lvm wipefs
need_module raid456
pool_disks 4 partitions=1

mkfs.ext4 -q /dev/sim0
printf '\x83\0\0\0\0\x08\0\0\0\x08' | dd of=/dev/sim1 bs=1 seek=450 conv=fsync status=none
printf '\x55\xaa' | dd of=/dev/sim1 bs=1 seek=510 conv=fsync status=none
blockdev --rereadpt /dev/sim1
mdadm --create /dev/md0 --quiet --run --force --metadata=1.0 --level=0 --raid-devices=1 /dev/sim2
mdadm --quiet --stop /dev/md0
lvm pvcreate --quiet --devices /dev/sim3 /dev/sim3

simdisk clear all
i=0
for signature in ext4 dos linux_raid_member LVM2_member; do
	assert_refusal 8 "signature ($signature)" pool create tank "/dev/sim$((i++))"
done
assert_simdisk all writes -eq 0
adaptstripe pool create --force tank /dev/sim[0-3]
for disk in /dev/sim[0-3]; do
	assert_eq "$(blkid --probe --output export "$disk" | grep TYPE)" PTTYPE=PMBR "what $disk shows"
done
assert_fails mkfs.xfs -q /dev/sim0
assert_contains "$OUT" 'partition table'
assert_fails lvm pvcreate --devices /dev/sim0 /dev/sim0
assert_contains "$OUT" 'PMBR signature'
[[ ! -e /sys/block/sim1/sim1p1 ]] || fail "the partition is still there"

# A volume that fills one member, with signatures at both ends, does not show on it.
adaptstripe create tank/db --size 44M --member /dev/sim0
mkfs.ext4 -q "$DB"
mdadm --create /dev/md0 --quiet --run --force --metadata=1.0 --level=0 --raid-devices=1 "$DB"
mdadm --quiet --stop /dev/md0
adaptstripe flush tank/db
assert_eq "$(wipefs --noheadings --output TYPE /dev/sim0)" PMBR
adaptstripe remove --yes tank/db

# A volume keeps its sector size, and so keeps off a disk with larger ones.
adaptstripe create tank/db --size 4M
pool_disks 1 sector_size=4096
adaptstripe pool add tank /dev/sim4
adaptstripe resize tank/db --size 176M
assert_eq "$(blockdev --getss "$DB")" 512
assert_refusal 10 'not even 1 MiB more fits' resize tank/db --size 180M
adaptstripe create tank/large --size 4M
assert_eq "$(blockdev --getss /dev/mapper/tank-large)" 4096

# Three data disks of 64 KiB make a full stripe of 192.
pool_disks 4
mdadm --create /dev/md0 --quiet --run --assume-clean --level=5 --chunk=64 --raid-devices=4 \
	/dev/sim[5-8]
adaptstripe pool create raid /dev/md0
adaptstripe create raid/db --size 6M
read -r _ _ _ _ unit _ offset _ < <(dmsetup table raid-db)
assert_eq "$unit $((offset % 384))" '1152 0' 'the unit, and the offset within a stripe'
