# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: volumes are known by UUID, and a take-over that fails takes nothing
# kernels: 6.12

need_program jq unshare
pool_disks 3
elsewhere pool create tank /dev/sim0
elsewhere create tank/db --size 1M
elsewhere deactivate
theirs=$(adaptstripe pool backup tank | jq -r .uuid)

assert_foreign() {
	adaptstripe pool list --json >pools.json
	assert_json pools.json ".pools[] | select(.uuid == \"$theirs\") | .state == \"foreign\""
}

assert_refusal 3 "no volume 'typo'" activate --force tank/typo
assert_foreign
adaptstripe map tank-db /dev/sim2
assert_refusal 4 'already exists' activate --force tank
assert_foreign
assert_refusal 3 'belongs to no pool' unmap tank/db
adaptstripe unmap tank-db

simdisk set sim0 vanished=1
adaptstripe pool create tank /dev/sim1
adaptstripe create tank/db --size 1M
blkio "$DB" write:0=1

# A device that has been renamed is still its volume.
dmsetup rename tank-db renamed
assert_pool '.volumes[0].state == "active"'
adaptstripe activate
adaptstripe resize tank/db --size 2M
assert_eq "$(blockdev --getsz /dev/mapper/renamed)" $((2 * MIB))
adaptstripe deactivate tank/db
assert_contains "$(dmsetup ls)" 'No devices'

simdisk set sim0 vanished=0
assert_refusal 4 'this host has a pool tank already' activate --force "$theirs"
assert_foreign
adaptstripe activate --timeout 0
blkio "$DB" read:0=1

# The device's name does not lead to the other pool, even when ours is out of sight.
simdisk set sim1 vanished=1
assert_refusal 4 'is a volume of another pool' activate --force tank
assert_refusal 3 'there is no pool' set tank-db max_age_ms 1
simdisk set sim1 vanished=0
adaptstripe deactivate

# If both have become this host's, neither gets the name by chance.
simdisk set sim1 vanished=1
adaptstripe activate --force tank
adaptstripe deactivate
simdisk set sim1 vanished=0
assert_refusal 7 'two pools of this host are called tank' activate --timeout 0
assert_contains "$(dmsetup ls)" 'No devices'
