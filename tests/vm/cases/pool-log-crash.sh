# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: after a crash the right log is replayed or waited for, and no other ever is
# kernels: 6.12

need_program jq wipefs
LOG=/dev/sim3 CLONE=/dev/sim4
pool_disks 3
pool_disks 2 size=36M rotational=0
adaptstripe pool create tank /dev/sim[01]
adaptstripe create tank/db --size 2M --unit 4K --buffer 4M --set max_age_ms=3600000
adaptstripe pool backup tank >before.json
adaptstripe pool add --log tank $LOG

# commit_and_crash BYTE
commit_and_crash() {
	blkio "$DB" "fua:0+16=$1"
	assert_status tank-db dirty_bytes -gt 0
	crash_pool
}

# Nothing may take the ring, or the sectors that it is about, from a volume that needs it.
commit_and_crash 1
for command in "pool remove tank $LOG" 'set tank/db log off' 'resize tank/db --size 1M --yes'; do
	# shellcheck disable=SC2086
	assert_refusal 4 'only in the log' $command
done
assert_refusal 7 'has synced writes' pool restore --yes before.json

hide_disk $LOG
assert_refusal 9 "'adaptstripe activate --discard-log tank/db'" activate --timeout 0
assert_contains "$OUT" 'it would lose up to 16 MiB of writes that it synced'
assert_pool '.volumes[0].state == "needs-log"'
adaptstripe activate --timeout 600 &>said &
wait_for 60 grep -q 'waiting for the log' said
show_disk $LOG
wait $!
assert_contains "$(<said)" 'replayed'
blkio "$DB" read:0+16=1

# The anchors follow the volume to other members.
adaptstripe pool add tank /dev/sim2
blkio "$DB" fua:16=9
adaptstripe restripe tank/db --member /dev/sim2
adaptstripe resize tank/db --size 3M
blkio "$DB" "fua:$((2 * MIB))=9"
commit_and_crash 2

# A log that has lost its label is mended, and one that can be replayed is not discarded.
wipefs --quiet --all $LOG
assert_refusal 9 "'adaptstripe pool repair tank'" activate --timeout 0
adaptstripe pool repair tank
assert_refusal 0 replayed activate --discard-log tank
blkio "$DB" read:0+16=2 read:16=9 "read:$((2 * MIB))=9"

# A clone that ends too early is not chosen over the original.
blkio "$DB" fua:0+16=3
copy_disk $LOG $CLONE
commit_and_crash 4
assert_refusal 9 'are both log' activate --timeout 0
hide_disk $CLONE
adaptstripe activate --timeout 0
blkio "$DB" read:0+16=4

# Nor does it stand in later.  What was discarded stays so when the log returns.
commit_and_crash 5
hide_disk $LOG
show_disk $CLONE
assert_refusal 9 'stale copy of the log' activate --timeout 0
hide_disk $CLONE
assert_refusal 0 'has lost up to' activate --timeout 0 --discard-log tank
blkio "$DB" read:0+16=4 fua:0+16=6
crash_pool
show_disk $LOG
adaptstripe activate --timeout 0
blkio "$DB" read:0+16=6

# It has the right label, and another's records.
commit_and_crash 7
show_disk $CLONE
dd if=$CLONE of=$LOG bs=1M skip=16 seek=16 count=16 iflag=direct oflag=direct status=none
hide_disk $CLONE
assert_refusal 8 'does not hold its latest log' activate --timeout 86400
[[ ! -e $DB ]] || fail 'the volume has started'
adaptstripe activate --discard-log tank/db
blkio "$DB" read:0+16=6

adaptstripe pool destroy --yes tank
assert_refusal 0 'there are no pools' pool list
