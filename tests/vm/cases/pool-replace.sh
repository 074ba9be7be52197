# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a member or the log of a full pool is replaced in use, through kills, cuts and bad sectors
# clock: virtual
# kernels: 6.12

need_program jq
preload adaptstripe blkio
pool_disks 5 size=24M write_cache=1
pool_disks 1 size=23M
pool_disks 2 size=40M rotational=0
adaptstripe pool create tank /dev/sim[01]
adaptstripe pool add --log tank /dev/sim6
adaptstripe create tank/db --size 6M --unit 64K --buffer 1M
adaptstripe create tank/rest --size 100% --unit 64K
adaptstripe deactivate tank/rest
fill_volume "$DB"

simdisk clear all
assert_refusal 10 'has no room for the 4 MiB' pool replace tank /dev/sim1 /dev/sim5
assert_refusal 7 'striped over both' pool replace tank /dev/sim1 /dev/sim0
assert_refusal 2 'replace itself' pool replace tank /dev/sim1 /dev/sim1
assert_simdisk all writes -eq 0
assert_dry pool replace tank /dev/sim1 /dev/sim2

# Only the old member is read, and a stopped volume is stopped again.
exec 3<"$DB"
adaptstripe flush --drop-cache tank/db
adaptstripe pool replace tank /dev/sim1 /dev/sim2
simdisk_stats sim1
read_from_old=${SIMDISK[read_sectors]}
assert_simdisk sim0 read_sectors -lt $((read_from_old - 3 * MIB))
assert_pool '[.members[].path] == ["/dev/sim0", "/dev/sim2"] and .free_bytes == 0 and
	[.volumes[] | .segments, .state] == [1, "active", 1, "inactive"]'
assert_fails adaptstripe probe /dev/sim1
assert_filled "$DB"
exec 3<&-

# write_synced SECTOR: also into the expected data.
write_synced() {
	head -c 256K /dev/urandom | tee piece | dd of=data seek="$1" conv=notrunc status=none
	dd if=piece of="$DB" bs=64K seek=$(($1 / 128)) oflag=direct,dsync status=none
}

is_moving() {
	[[ $(dmsetup status tank-db) == *state=copying\ copied_bytes=[1-9]* ]]
}

# The same command goes on after a signal, a kill and a power cut.
for signal in TERM KILL KILL; do
	adaptstripe pool replace --rate 256K tank /dev/sim0 /dev/sim3 &
	wait_for 30 is_moving
	write_synced $((RANDOM % 44 * 256))
	kill -$signal $!
	wait $! && fail "the command was not interrupted"
	[[ $signal == TERM ]] || crash_pool $RANDOM
	adaptstripe activate --timeout 0 tank/db
	assert_filled "$DB"
done
adaptstripe pool replace tank /dev/sim0 /dev/sim3
assert_filled "$DB"

simdisk set sim2 fail=reads fail_start=$((16 * MIB + 8)) fail_sectors=1
assert_refusal 1 'leave it connected' pool replace tank /dev/sim2 /dev/sim4
assert_refusal 0 'Lost 512 B' pool replace --skip-unreadable tank /dev/sim2 /dev/sim4
dd if=/dev/zero of=data seek=136 count=1 conv=notrunc status=none
adaptstripe flush --drop-cache tank/db
assert_filled "$DB"

write_synced 0
assert_dry pool replace tank /dev/sim6 /dev/sim7
adaptstripe pool replace tank /dev/sim6 /dev/sim7
simdisk clear all
write_synced 1024
assert_simdisk sim7 writes -gt 0
crash_pool
adaptstripe activate --timeout 0
assert_filled "$DB"
assert_pool '.state == "ok" and .log.path == "/dev/sim7"'

# With consent, a removal moves the data to the other members.
assert_refusal 10 'pool replace' pool remove --yes tank /dev/sim3
adaptstripe pool add tank /dev/sim6
assert_refusal 4 'with --yes it is moved' pool remove tank /dev/sim3
adaptstripe remove --yes tank/rest
assert_dry pool remove --yes tank /dev/sim3
adaptstripe pool remove --yes tank /dev/sim3
assert_pool '[.members[].path] == ["/dev/sim4", "/dev/sim6"]'
assert_filled "$DB"
