# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: create --zero and remove --erase leave no old data, also when they are cut short
# clock: virtual
# kernels: 6.12

need_program jq
preload adaptstripe blkio
pool_disks 1 size=32M discard=1
pool_disks 1 size=32M write_zeroes=1 discard=1
pool_disks 1 size=40M rotational=0
adaptstripe pool create tank /dev/sim[01]
adaptstripe pool add --log tank /dev/sim2
adaptstripe create tank/kept --size 2M --no-log
fill_volume /dev/mapper/tank-kept

make_tenant() {
	adaptstripe create tank/db --size 20M --buffer 1M >/dev/null
	dd of="$DB" bs=1M count=20 iflag=fullblock oflag=direct status=none < <(yes tenant)
	dd of="$DB" bs=4K count=1 iflag=fullblock oflag=direct,dsync status=none < <(yes tenant)
}

# shows_tenant DEVICE
shows_tenant() {
	dd if="$1" bs=1M iflag=direct status=none >found
	grep -qa tenant found
}

make_tenant
shows_tenant /dev/sim2 || fail "the log has none of the data"
assert_dry remove --erase tank/db
adaptstripe remove --yes --erase tank/db
for disk in /dev/sim[0-2]; do
	! shows_tenant "$disk" || fail "$disk was not erased"
done

make_tenant
adaptstripe remove --yes tank/db
adaptstripe create --zero tank/db --size 20M
cmp -n $((20 << 20)) /dev/zero "$DB"
adaptstripe remove --yes tank/db

# Other commands run meanwhile, and nothing starts what is half done.
make_tenant
adaptstripe deactivate tank/db
simdisk set sim0 latency_us=300000
adaptstripe remove --yes --erase tank/db &
is_zeroing() {
	[[ $(adaptstripe pool list) == *zeroing* ]]
}
wait_for 60 is_zeroing
kill -KILL $!
wait $! || true
simdisk set sim0 latency_us=0
crash_pool
adaptstripe activate --timeout 0
[[ ! -e $DB ]] || fail "a volume that is half erased has started"
assert_refusal 4 'remove --erase tank/db' activate tank/db
assert_refusal 4 'remove --erase tank/db' resize tank/db --size +1M
adaptstripe remove --yes --erase tank/db
! shows_tenant /dev/sim0 || fail "the second try has left data"

# A volume that could not be zeroed is not made.
simdisk set sim0 fail=writes fail_start=$((22 * MIB)) fail_sectors=8
assert_refusal 1 'cannot zero /dev/sim0' create --zero tank/db --size 20M
assert_pool '[.volumes[].name] == ["kept"]'
assert_filled /dev/mapper/tank-kept
