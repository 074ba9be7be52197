# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: restripe names unreadable sectors, and on request gives up just those and lists them
# kernels: 6.12

need_program jq
SICK=/dev/mapper/sick FRONT=$((16 * MIB)) UNIT=32
pool_disks 4

# sicken SECTOR+SECTORS...: these sectors of the member's data area fail, and no others.
sicken() {
	local at=0 range start

	for range; do
		start=$((FRONT + ${range%+*}))
		echo "$at $((start - at)) linear /dev/sim1 $at"
		echo "$start ${range#*+} error"
		at=$((start + ${range#*+}))
	done >table
	echo "$at $((64 * MIB - at)) linear /dev/sim1 $at" >>table
	dmsetup load sick table
	dmsetup resume sick
	adaptstripe flush --drop-cache tank/db
}

# The volume's byte for a sector of the data area of the second of two members.
offset_of() {
	echo $(((($1 - $1 % UNIT) * 2 + UNIT + $1 % UNIT) * 512))
}

# lose SECTOR SECTORS: takes them out of the expected data.
lose() {
	dd if=/dev/zero of=expected seek=$(($(offset_of "$1") / 512)) count="$2" conv=notrunc status=none
}

has_moved_some() {
	adaptstripe pool list --json | jq -e '.pools[0].volumes[0].segments > 1' >/dev/null
}

is_copying() {
	[[ $(dmsetup status tank-db) == *state=copying* ]]
}

has_lost_some() {
	compgen -G '/var/lib/adaptstripe/*.lost' >/dev/null
}

defer rm -rf /var/lib/adaptstripe
dm_create sick "0 $((64 * MIB)) linear /dev/sim1 0"
adaptstripe pool create tank /dev/sim0 $SICK
adaptstripe create tank/db --size 8M --unit 16K --cache 1M --buffer 1M
head -c 8M /dev/urandom >expected
dd if=expected of="$DB" bs=1M oflag=direct conv=fsync status=none
adaptstripe pool add tank /dev/sim2 /dev/sim3
# The new places have something other than zeroes.
blkio /dev/sim2 "write:$FRONT+$MIB=9x8"
blkio /dev/sim3 "write:$FRONT+$MIB=9x8"

# One sector, a run that crosses a unit, and the volume's last sector.
sicken 3+1 4126+5 8191+1
assert_refusal 1 "$SICK cannot read 512 bytes at its sector $((FRONT + 3))" \
	restripe tank/db --without $SICK
assert_contains "$OUT" "offset $(offset_of 3) of tank/db"
assert_contains "$OUT" --skip-unreadable
# The member's good sectors do not make up for it.
blkio "$DB" "read:$((100 * 2 * UNIT))+$((2 * UNIT))"
adaptstripe status --json tank/db >state.json
assert_json state.json ".state == \"failing\" and
	any(.segments[].members[]; .path == \"$SICK\" and .errors > 0)"
assert_refusal 2 'nothing to skip' restripe tank/db --abort --skip-unreadable

# What a run that is killed has lost is in the report of the one that finishes.
adaptstripe restripe tank/db --skip-unreadable --rate 512K &
wait_for 30 has_lost_some
wait_for 30 has_moved_some
kill -KILL $!
wait $! || true
adaptstripe restripe tank/db --skip-unreadable --json >report
assert_json report "[.lost[] | [.offset_bytes, .size_bytes, .member_offset_bytes / 512 - $FRONT]] ==
	[[$(offset_of 3), 512, 3], [$(offset_of 4126), 1024, 4126],
	 [$(offset_of 4128), 1536, 4128], [$(offset_of 8191), 512, 8191]] and
	.lost_bytes == 3584 and all(.lost[]; .member == \"$SICK\")"
lose 3 1
lose 4126 2
lose 4128 3
lose 8191 1
cmp expected "$DB"
assert_eq "$(grep -c $SICK /var/lib/adaptstripe/*.lost.*)" 4 "ranges in the list that is kept"
adaptstripe restripe tank/db --json >report
assert_json report '.lost == []'

# More ranges than the kernel lists at once, with nowhere to keep them.
sicken
adaptstripe remove --yes tank/db
adaptstripe create tank/db --size 3M --unit 4K --member /dev/sim0 --member $SICK
blkio "$DB" "write:0+$MIB=7x3" flush
sicken 0+$((3 * MIB / 2))
rm -r /var/lib/adaptstripe
touch /var/lib/adaptstripe
adaptstripe restripe tank/db --member /dev/sim2 --skip-unreadable >report 2>notes
assert_contains "$(<notes)" 'the only record of what is lost'
assert_contains "$(<report)" 'Lost 1.5 MiB'
assert_eq "$(grep -c " 4096  $SICK" report)" 384 "ranges in the report"
blkio "$DB" read:0=7x384/16 read:8=0x384/16

# A member that is gone is not taken for one with bad sectors.
adaptstripe restripe tank/db --member /dev/sim3 --skip-unreadable --rate 256K 2>notes &
wait_for 20 is_copying
simdisk set sim2 vanished=1
! wait $! || fail "the restripe went on without its member"
assert_contains "$(<notes)" '/dev/sim2 fails as a whole'
simdisk set sim2 vanished=0
adaptstripe restripe tank/db --json >report
assert_json report '.lost == []'
blkio "$DB" read:0=7x384/16
