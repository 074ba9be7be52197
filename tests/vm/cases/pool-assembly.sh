# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: members that are renamed, late, cloned, stale, multipathed, newer or foreign
# kernels: 6.12

need_program jq
pool_disks 5
adaptstripe pool create tank /dev/sim[0-2]
adaptstripe create tank/db --size 3M --unit 4K
adaptstripe create tank/one --size 1M --member /dev/sim1
blkio "$DB" write:0=1 write:8=2 write:16=3
adaptstripe deactivate

# A clone is refused, with both names.
copy_disk /dev/sim0 /dev/sim3
assert_refusal 7 '/dev/sim0 and /dev/sim3 are both' activate --timeout 0

# Without the original it is the member under a new name, and in a new order.
simdisk set sim0 vanished=1
adaptstripe activate --timeout 0
blkio "$DB" read:0=1 read:8=2 read:16=3
adaptstripe set tank/db max_age_ms 1
adaptstripe set tank/db max_age_ms 2
adaptstripe deactivate

# The original has missed two updates, and no longer passes for it.
simdisk set sim0 vanished=0
simdisk set sim3 vanished=1
assert_refusal 9 '/dev/sim0 is a stale copy' activate --timeout 0
blkio /dev/sim0 write:0=0

# The wait is bounded, the rest starts, and a late member completes the job.
assert_refusal 9 'last seen as /dev/sim3) is missing' activate --timeout 1
assert_contains "$OUT" 'tank/db cannot start'
assert_pool '[.state, .volumes[].state] == ["incomplete", "incomplete", "active"]'
assert_refusal 9 'needs all the members' create tank/new --size 1M
adaptstripe activate --timeout 100 &
pause 1
simdisk set sim3 vanished=0
wait $!
blkio "$DB" read:0=1
adaptstripe deactivate

# One member alone may be a relic, so it is believed only after a wait.
simdisk set sim2 vanished=1
simdisk set sim3 vanished=1
assert_refusal 9 'nothing starts without a wait' activate --timeout 0
[[ ! -e /dev/mapper/tank-one ]] || fail "a minority started a volume"
adaptstripe activate --timeout 0.1 tank/one
simdisk set all vanished=0

# An open volume moves to another device only when told, and takes its buffer along.
adaptstripe activate
adaptstripe set tank/db max_age_ms 600000
copy_disk /dev/sim3 /dev/sim0
blkio "$DB" write:0=4
exec 3<"$DB"
drain_impatiently
simdisk set sim3 vanished=1
assert_refusal 4 'is open on other devices' activate
adaptstripe activate tank
exec 3<&-
adaptstripe flush --drop-cache tank/db
blkio "$DB" read:0=4
adaptstripe deactivate

# A map goes before its leg. This is the table of a multipath map with one path.
dmsetup create paths --uuid mpath-one --table "0 $((64 * MIB)) linear /dev/sim2 0"
adaptstripe activate
assert_pool '.members[2].path == "/dev/mapper/paths"'
adaptstripe deactivate
dmsetup remove paths

# A lost copy is mended.
blkio /dev/sim1 "write:$MIB=255"
adaptstripe activate tank/one
assert_fails blkio /dev/sim1 "read:$MIB=255"
adaptstripe deactivate

# A later format is named, and not written to.
copy_disk /dev/sim2 /dev/sim4
printf '\3' | dd of=/dev/sim4 bs=1 seek=16 conv=fsync status=none
simdisk clear sim4
assert_refusal 8 'a pool member of format 3' pool add tank /dev/sim4
assert_contains "$OUT" 'left untouched'
assert_simdisk sim4 writes -eq 0
blkio /dev/sim4 write:0=0

# Another host may look, but needs force for more.
echo 0123456789abcdef0123456789abcdef >other-id
touch /etc/machine-id
mount --bind other-id /etc/machine-id
adaptstripe pool backup tank >tank.json
simdisk clear all
adaptstripe activate
assert_refusal 11 'belongs to another host' pool restore --yes tank.json
assert_refusal 11 'belongs to another host' activate tank
assert_refusal 11 'belongs to another host' remove --yes tank/db
assert_pool '.state == "foreign" and all(.volumes[]; .state == "inactive")'
assert_simdisk all writes -eq 0
adaptstripe activate --force tank
blkio "$DB" read:8=2
