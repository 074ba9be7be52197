# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: restripe changes unit, width and members under a mounted file system, and stops at errors
# kernels: 6.1

need_module ext4
checker_setup
pool_disks 3 size=$((20 * 1024 + 8192 + 256))K
adaptstripe pool create tank /dev/sim0 /dev/sim1
adaptstripe create tank/db --size 16M --unit 16K --cache 1M --buffer 1M
mkfs.ext4 -q "$DB"
mkdir mnt
mount "$DB" mnt
head -c 6M /dev/urandom >data
cp data mnt/data

intact() {
	sync mnt/data
	dd if=mnt/data of=copy bs=1M iflag=direct status=none
	cmp copy data
}

moving() {
	[[ $(dmsetup table tank-db) == *adaptmove* ]]
}

# What cannot be is refused before anything moves.
assert_refusal 10 'each of the 1 members needs 16 MiB' restripe tank/db --width 1
assert_refusal 2 'smaller than one stripe' restripe tank/db --unit 64M
adaptstripe pool backup tank >backup.json
adaptstripe restripe --dry-run --json tank/db --unit 64K >plan
assert_json plan '.windows == 32 and .segments == 1 and .moved_bytes == 16777216'

# No table is swapped while the buffer holds what a member will not take.
adaptstripe pool add tank /dev/sim2
adaptstripe create tank/raw --size 1M --member /dev/sim2 --unit 16K --buffer 1M
blkio /dev/mapper/tank-raw write:0=7
simdisk set sim2 fail=writes fail_start=$((16 * MIB))
assert_refusal 1 'failed to take its dirty data' restripe tank/raw --unit 32K
simdisk set sim2 fail=none
assert_status tank-raw buffer_mib -eq 1
assert_status tank-raw lost_bytes -eq 0
adaptstripe restripe tank/raw --unit 32K
blkio /dev/mapper/tank-raw read:0=7
adaptstripe remove --yes tank/raw

# Onto the new disk, slowly, while other commands come and go.
adaptstripe restripe tank/db --width wide --unit 32K --rate 64K 2>stopped &
wait_for 20 moving
assert_refusal 4 'being restriped' restripe tank/db --abort
assert_refusal 4 'partly restriped' resize tank/db --size 20M
adaptstripe activate
moving || fail "activate ended the move"
kill -TERM $!
wait $! || assert_eq $? 12 "the exit code after SIGTERM"
assert_pool '.volumes[0].restripe == "stopped"'

# As if it had been killed while it emptied the buffer for its first table.
dmsetup message tank-db 0 buffer_mib 0
adaptstripe activate
assert_status tank-db buffer_mib -eq 1

# Errors stop it, and the volume goes on.
simdisk set sim2 fail=writes fail_start=$((16 * MIB))
assert_refusal 1 'a write to the new place failed on /dev/sim2' restripe tank/db
simdisk set sim2 fail=none
simdisk set sim1 fail=reads fail_start=$((16 * MIB)) fail_sectors=$((8 * MIB))
assert_refusal 1 'a read failed' restripe tank/db
simdisk set sim1 fail=none
! moving || fail "a failed move is left in the table"
intact

# Given up halfway, it is not taken for done.
simdisk set sim1 fail=reads fail_start=$((24 * MIB - 8)) fail_sectors=8
assert_refusal 1 'goes on from here' restripe tank/db
simdisk set sim1 fail=none
adaptstripe restripe tank/db --abort
assert_pool '.volumes[0] | .segments > 1 and .restripe == null'
intact

adaptstripe restripe tank/db --width wide --unit 32K
assert_pool '.volumes[0] | [.width, .unit_bytes, .size_bytes, .restripe] == [3, 32768, 16777216, null]'
assert_eq "$(blockdev --getiomin --getioopt "$DB" | xargs)" '32768 98304' "the I/O hints"
intact

# Off a disk, which can then leave.
assert_refusal 4 --without pool remove tank /dev/sim0
adaptstripe restripe tank/db --without /dev/sim0
adaptstripe pool remove tank /dev/sim0
simdisk set sim0 vanished=1
assert_pool '.volumes[0] | [.width, .segments] == [2, 1]'
intact
umount mnt
e2fsck -fn "$DB" >/dev/null

adaptstripe deactivate
assert_refusal 7 'restriped after the backup' pool restore --yes backup.json
