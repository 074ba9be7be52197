# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: volumes are made, tuned, grown, shrunk and removed, and all of it persists
# kernels: 6.1

need_program jq mkfs.ext4
pool_disks 2
pool_disks 1 size=100M

adaptstripe pool create --dry-run tank /dev/sim[0-2]
assert_simdisk all writes -eq 0
adaptstripe pool create tank /dev/sim[0-2]
assert_contains "$(adaptstripe create tank/db --size 12M --workload oltp)" \
	'12 MiB on 3 members, unit 256 KiB'
adaptstripe create tank/thin --size 4M --width 1 --request-size 3M
adaptstripe create tank/named --size 4M --member /dev/sim0 --member /dev/sim1 --unit 24K
assert_contains "$(dmsetup table tank-thin)" " 1 4096 $(</sys/block/sim2/dev) "
assert_refusal 10 'would fit' create tank/big --size 1G
[[ $OUT =~ --size\ ([0-9]+M) ]]
adaptstripe create --dry-run tank/big --size "${BASH_REMATCH[1]}"

# Growth under a mounted file system, past the end of the smaller members.
mkfs.ext4 -q "$DB"
mkdir mnt
mount -o noinit_itable "$DB" mnt
echo kept >mnt/file
sync mnt/file
adaptstripe resize tank/db --size 150M
assert_status tank-db cached_bytes -ge $((256 << 10))
assert_eq "$(blockdev --getsize64 "$DB")" $((150 << 20))
assert_refusal 4 'mounted on' remove --yes tank/db

# Frozen, the file system adds no writes of its own to the buffer.
fsfreeze --freeze mnt
blkio "$DB" write:$((150 * MIB - 8))=7
assert_refusal 4 'mounted on' deactivate tank/db
read_status tank-db
fsfreeze --unfreeze mnt
assert_eq "${STATUS[dirty_bytes]}" 0 "dirty data after deactivate"
umount mnt

adaptstripe set tank/db max_age_ms 1234
assert_refusal 5 'low_watermark must not exceed' set tank-db low_watermark 90
adaptstripe deactivate
adaptstripe set tank/db cache_mib 3M
adaptstripe activate
assert_contains "$(dmsetup table tank-db)" ' cache_mib 3 buffer_mib 1 max_age_ms 1234'
blkio "$DB" read:$((150 * MIB - 8))=7
mount "$DB" mnt
assert_eq "$(<mnt/file)" kept
umount mnt

assert_refusal 8 'give --yes' resize tank/db --size 30M
adaptstripe resize --yes tank/db --size 30M
assert_refusal 8 'give --yes' remove tank/db
adaptstripe remove --yes tank/db
adaptstripe create tank/db --size 12M --workload oltp
assert_fails blkid --probe "$DB"

# Four commands at once lose no update.
for i in 1 2 3 4; do
	adaptstripe create "tank/v$i" --size 1M --width 1 &
done
wait
assert_pool '.volumes | length == 7 and all(.state == "active")'

pool_disks 1
adaptstripe pool add tank /dev/sim3
assert_refusal 7 'cannot be a member' pool add --force tank "$DB"
assert_refusal 4 'holds a part of' pool remove tank /dev/sim0
adaptstripe pool remove tank /dev/sim3
assert_fails adaptstripe probe /dev/sim3

# Back from a backup, although a label has gone.
blkio "$DB" write:0+2048=9
adaptstripe pool backup tank >tank.json
assert_refusal 4 'is active' pool restore --yes tank.json
adaptstripe deactivate tank
blkio /dev/sim1 write:0=0
assert_refusal 9 'last seen as /dev/sim1' pool restore --yes tank.json
blkio /dev/sim3 "write:$MIB+8=0x2"/$((7 * MIB))
assert_refusal 7 'no trace of pool tank' pool restore --yes tank.json /dev/sim3
adaptstripe pool restore --yes tank.json /dev/sim1
adaptstripe activate tank/db
blkio "$DB" read:0+2048=9

assert_refusal 8 'give --yes' pool destroy tank
adaptstripe pool destroy --yes tank
assert_refusal 3 'no pool' activate --timeout 0 tank
[[ ! -e $DB ]] || fail "$DB outlived its pool"
