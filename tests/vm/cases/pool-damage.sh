# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a member without its label is recognised, left alone and repaired
# kernels: 6.12

need_program jq addpart mkswap unshare
pool_disks 4 partitions=1
adaptstripe pool create tank /dev/sim[0-2]
adaptstripe create tank/db --size 3M --unit 4K
blkio "$DB" write:0=1 write:8=2 write:16=3
adaptstripe deactivate
adaptstripe pool backup tank >tank.json

assert_intact() {
	adaptstripe activate --timeout 0
	blkio "$DB" read:0=1 read:8=2 read:16=3
	adaptstripe deactivate
}

erase_start /dev/sim0 512
erase_start /dev/sim1 1M
simdisk clear all
lost='a member of pool tank that has lost its label'
assert_refusal 8 "$lost" pool create other /dev/sim0
assert_refusal 8 "$lost" map vol /dev/sim1
assert_refusal 8 'a member of pool tank' map vol /dev/sim2
printf 'fio version 2 iolog\nx add\nx open\nx write 0 4096\n' >trace
assert_refusal 8 "$lost" replay --yes trace /dev/sim1
assert_refusal 0 "'adaptstripe pool repair tank'" pool list
assert_refusal 9 "'adaptstripe pool repair tank'" activate --timeout 0
adaptstripe pool repair --dry-run tank
assert_simdisk all writes -eq 0
adaptstripe pool repair tank
assert_intact

# All of them, and given to restore in the wrong order.
for disk in /dev/sim[0-2]; do
	erase_start "$disk" 2M
done
assert_refusal 9 "'adaptstripe pool repair tank'" activate --timeout 0
assert_eq "$(adaptstripe pool backup /dev/sim1 | jq -r '.volumes[].name')" db
adaptstripe pool restore --yes tank.json /dev/sim2 /dev/sim0 /dev/sim1
assert_intact

# Under a running volume.
adaptstripe activate
erase_start /dev/sim2 4096
adaptstripe pool repair tank
assert_pool '.state == "ok"'
adaptstripe deactivate

# Under a partition table, with one partition from 1 MiB to 33 MiB.
{
	head -c 446 /dev/zero
	printf '\0\0\0\0\x83\0\0\0\0\x08\0\0\0\0\1\0'
	head -c 48 /dev/zero
	printf '\x55\xaa'
} >table
dd if=table of=/dev/sim0 conv=fsync status=none
[[ -b /dev/sim0p1 ]] || addpart /dev/sim0 1 "$MIB" $((32 * MIB))
simdisk clear all
assert_refusal 8 "$lost on the whole of /dev/sim0" map vol /dev/sim0p1
assert_refusal 8 "$lost" replay --yes trace /dev/sim0p1
assert_refusal 8 "$lost" pool create other /dev/sim0p1
assert_refusal 9 "'adaptstripe pool repair --force tank /dev/sim0'" activate --timeout 0
assert_refusal 7 'give --force' pool repair tank
assert_simdisk all writes -eq 0
dmsetup create user --table '0 8 linear /dev/sim0p1 0'
assert_refusal 4 'in use' pool repair --force tank /dev/sim0
dmsetup remove user
mkswap --quiet /dev/sim0p1
assert_refusal 7 'signature (dos)' pool repair --force tank /dev/sim0
dd if=/dev/zero of=/dev/sim0p1 bs=4K count=1 conv=fsync status=none
adaptstripe pool repair --force tank /dev/sim0
[[ ! -e /sys/block/sim0/sim0p1 ]] || fail 'the partition is still there'
assert_intact

# Members that older versions labelled have no spare label, and two of a size look alike.
for disk in /dev/sim[01]; do
	blkio "$disk" write:0=0 "write:$((15 * MIB))=0"
done
assert_refusal 7 'nothing shows which member' pool repair tank
assert_refusal 7 'nothing shows which member' pool restore --yes tank.json /dev/sim1 /dev/sim0
adaptstripe pool repair tank "$(jq -r '.members[1].uuid' tank.json)=/dev/sim1" /dev/sim0
assert_intact

jq '.volumes[0].segments[0].unit_bytes = "4K"' tank.json >edited.json
assert_refusal 7 'volumes[0].segments[0].unit_bytes' pool restore --yes edited.json

# What has left a pool in good order is free.
adaptstripe pool add tank /dev/sim3
adaptstripe pool remove tank /dev/sim3
adaptstripe pool destroy --yes tank
assert_refusal 0 'there are no pools' pool list
adaptstripe pool create other /dev/sim[0-3]

# Older versions destroy a pool by erasing its first labels.  Nothing waits for what is left.
for disk in /dev/sim[0-3]; do
	erase_start "$disk" 4096
done
assert_refusal 9 "'adaptstripe pool destroy --force other'" activate --timeout 86400
adaptstripe pool create --force third /dev/sim3
adaptstripe pool destroy --force --yes other
assert_eq "$(adaptstripe activate 2>&1)" ''

# Another host's damage is no failure of this one.
elsewhere pool create theirs /dev/sim0
erase_start /dev/sim0 4096
assert_refusal 0 'of pool theirs has lost its label' activate --timeout 86400

# A partition table is someone's work, and does not go with the pool below it.
dd if=table of=/dev/sim0 conv=fsync status=none
simdisk clear all
assert_refusal 0 'has a partition table' pool destroy --force --yes theirs
assert_simdisk sim0 writes -eq 0
