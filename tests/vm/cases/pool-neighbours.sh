# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: md legs, snapshots, partitions and paths are not taken for members
# kernels: 6.12

need_program mdadm jq addpart lvm wipefs
need_module raid1
need_module dm-snapshot
need_module dm-multipath
need_module dm-round-robin
pool_disks 3 partitions=1

# The legs of a mirror show the array's label, and udev must leave them to md.
for metadata in 0.90 1.0; do
	mdadm --create /dev/md0 --quiet --run --assume-clean --metadata=$metadata --level=1 \
		--raid-devices=2 /dev/sim[01]
	adaptstripe pool create --force tank /dev/md0
	assert_fails adaptstripe probe /dev/sim0
	assert_contains "$(adaptstripe probe /dev/md0)" ID_FS_LABEL_ENC=tank
	assert_pool '[.members[].path] == ["/dev/md0"]'
	mdadm --quiet --stop /dev/md0
	assert_fails adaptstripe probe /dev/sim1
	assert_refusal 3 'also a signature (linux_raid_member)' activate --timeout 0 tank
	mdadm --zero-superblock /dev/sim[01]
done

# So it is with a former member, whose label lies before md's superblock.
mdadm --create /dev/md0 --quiet --run --assume-clean --metadata=1.2 --level=1 \
	--raid-devices=2 /dev/sim[01]
mdadm --quiet --stop /dev/md0
assert_fails adaptstripe probe /dev/sim0

# One that LVM has taken has lost its label, and is not to be repaired.
adaptstripe pool create --force tank /dev/sim[01]
wipefs --quiet --all /dev/sim1
lvm pvcreate --quiet --devices /dev/sim1 /dev/sim1
assert_fails adaptstripe probe /dev/sim1
assert_refusal 7 'signature (LVM2_member)' pool repair --force tank /dev/sim1
adaptstripe pool destroy --force --yes tank

# Neither a snapshot nor the disk that it depends on is written to.
adaptstripe pool create tank /dev/sim0
adaptstripe create tank/db --size 1M
adaptstripe deactivate
dmsetup create snap --table "0 $((64 * MIB)) snapshot /dev/sim0 /dev/sim2 N 8"
dmsetup create above --table "0 $((64 * MIB)) linear /dev/mapper/snap 0"
simdisk clear all
assert_refusal 3 '/dev/mapper/above has the label of pool tank but is a snapshot' \
	activate --timeout 0 tank
assert_contains "$OUT" '/dev/sim0 has the label of pool tank but is in use by /dev/mapper/snap'
assert_simdisk all writes -eq 0
dmsetup remove above

# With an origin target, as LVM has it, that is the member.
dmsetup create origin --table "0 $((64 * MIB)) snapshot-origin /dev/sim0"
adaptstripe activate --timeout 0
assert_pool '[.members[].path, .volumes[].state] == ["/dev/mapper/origin", "active"]'
adaptstripe pool destroy --yes tank
dmsetup remove origin

# A pool that was made on a snapshot stays usable.
adaptstripe pool create --force sparse /dev/mapper/snap
assert_pool '[.name, .members[].path] == ["sparse", "/dev/mapper/snap"]'
dmsetup remove snap

# A partition that starts with its disk, and a disk with a member at its end.
addpart /dev/sim0 1 0 $((32 * MIB))
adaptstripe pool create tank /dev/sim0p1
assert_pool '[.members[].path] == ["/dev/sim0p1"]'
adaptstripe pool destroy --yes tank
addpart /dev/sim0 2 $((32 * MIB)) $((32 * MIB))
adaptstripe pool create tank /dev/sim0p2
assert_refusal 8 'a member of pool tank in partition /dev/sim0p2' pool create other /dev/sim0
adaptstripe pool destroy --yes tank

# A mirror works without a leg that has lost all its paths.
dmsetup create leg --table "0 $((64 * MIB)) multipath 0 0 1 1 round-robin 0 1 1 /dev/sim1 1"
dmsetup mknodes
mdadm --create /dev/md0 --quiet --run --assume-clean --metadata=1.2 --level=1 \
	--raid-devices=2 /dev/mapper/leg /dev/sim2
adaptstripe pool create --force tank /dev/md0
mdadm --quiet /dev/md0 --fail /dev/mapper/leg
dmsetup message leg 0 fail_path /dev/sim1
assert_pool '[.members[].path] == ["/dev/md0"]'
adaptstripe pool destroy --yes tank
mdadm --quiet --stop /dev/md0
dmsetup remove leg

# Two paths to one disk.
need_module sd_mod
need_module scsi_debug dev_size_mb=32 add_host=2 vpd_use_hostno=0 delay=0
wait_for 20 test -b /dev/sda -a -b /dev/sdb
adaptstripe pool create tank /dev/sda
assert_refusal 7 '/dev/sda and /dev/sdb are two paths to one disk' pool list
assert_contains "$OUT" 'multipath only if you are sure'
[[ $OUT != *wipe* ]] || fail "the advice would destroy the only copy: $OUT"
dmsetup create paths --table "0 $((32 * MIB)) multipath 0 0 1 1 round-robin 0 1 1 /dev/sda 1"
dmsetup mknodes
adaptstripe create tank/db --size 1M
assert_pool '[.members[].path] == ["/dev/mapper/paths"]'
assert_refusal 4 '/dev/sdb is another path to /dev/sda' pool create --force other /dev/sdb
