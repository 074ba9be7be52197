# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a member without its label is recognised, left alone and repaired
# kernels: 6.12

need_program jq
pool_disks 4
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
