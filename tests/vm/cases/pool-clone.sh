# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: snapshots and clones of the members become a pool beside the original
# clock: virtual
# kernels: 6.12

need_program jq
need_module -a loop dm-snapshot
preload adaptstripe blkio
truncate -s 24M a b
truncate -s 36M log
A=$(loop_disk a) B=$(loop_disk b) LOG=$(loop_disk log)
adaptstripe pool create tank "$A" "$B"
adaptstripe pool add --log tank "$LOG"
adaptstripe create tank/db --size 2M --buffer 1M --set max_age_ms=3600000
blkio "$DB" fua:0=1

# These copies are of a running pool, whose last write is only in the log.
for file in a b log; do
	cp "$file" "$file.copy"
done
A2=$(loop_disk a.copy) B2=$(loop_disk b.copy) LOG2=$(loop_disk log.copy)
blkio "$DB" fua:0=2
assert_refusal 9 'every member' pool import-clone monday "$A2" "$LOG2"
assert_refusal 8 'only in the log' pool import-clone monday "$A2" "$B2"
assert_refusal 4 'in use' pool import-clone monday "$A2" "$B" "$LOG2"
assert_refusal 4 'tank already' pool import-clone tank "$A2" "$B2" "$LOG2"
md5sum ./*.copy >sums
assert_refusal 0 Would pool import-clone --dry-run monday "$A2" "$B2" "$LOG2"
md5sum --quiet --check sums
adaptstripe pool import-clone monday "$A2" "$B2" "$LOG2"
adaptstripe activate monday
blkio /dev/mapper/monday-db read:0=1 fua:0=3
blkio "$DB" read:0=2
for pool in tank monday; do
	adaptstripe pool backup $pool | jq -r '.. | .uuid? // empty'
done >uuids
assert_eq "$(sort -u uuids | wc -l)" 10 "different UUIDs"

adaptstripe deactivate tank
assert_refusal 8 'no copy' pool import-clone tuesday "$A" "$B"

# A pool on snapshots writes only to their stores.
for file in a b; do
	origin=${file^^}
	dmsetup create "snap-$file" --table \
		"0 $((24 * MIB)) snapshot ${!origin} $(loop_disk "$file.cow") N 8"
done
md5sum a b >sums
adaptstripe pool import-clone tuesday /dev/mapper/snap-[ab]
adaptstripe activate tuesday
blkio /dev/mapper/tuesday-db read:0=2 fua:0=4
adaptstripe deactivate tuesday
adaptstripe activate tuesday
blkio /dev/mapper/tuesday-db read:0=4
md5sum --quiet --check sums

# Disks that have no serial numbers do not show which of two is the copy.
pool_disks 2 size=24M
adaptstripe pool create plain /dev/sim0
dd if=/dev/sim0 of=/dev/sim1 bs=1M oflag=direct status=none
assert_refusal 8 'nothing shows that /dev/sim0 is a copy' pool import-clone friday /dev/sim0
adaptstripe pool import-clone --force friday /dev/sim1
