# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: striped and linear devices are attached and detached in use, and the tab brings volumes back
# clock: virtual
# kernels: 6.1

need_program lvm
preload adaptstripe blkio
simdisk_create 4 preset=instant size=32M write_cache=1
simdisk_create 1 preset=instant size=32M
TAB=/etc/adaptstripetab
defer rm -rf $TAB /dev/disk /run/adaptstripe/resting

lvm() {
	command lvm "$@" --quiet --devices /dev/sim0,/dev/sim1 --config \
		'activation { udev_sync = 0 udev_rules = 0 monitoring = 0 } backup { backup = 0 archive = 0 }'
}

lvm vgcreate vg /dev/sim[01]
lvm lvcreate --stripes 2 --size 8M --zero n --name data vg
LV=/dev/mapper/vg-data
original=$(dmsetup table vg-data)
blkio $LV write:0=1
exec 3<$LV

assert_refusal 0 'Would attach' attach --dry-run --persist vg/data
[[ $(dmsetup table vg-data) == "$original" && ! -e $TAB ]] || fail "a dry run has changed something"
echo '# mine' >$TAB
adaptstripe attach --persist --buffer 2M --set prefetch=off vg/data
blkio $LV read:0=1 write:8=2
assert_status vg-data dirty_bytes -gt 0

# What a member refuses is not lost in a swap.
simdisk set sim0 fail=writes
assert_refusal 1 'stays attached' detach $LV
simdisk set sim0 fail=none
assert_status vg-data buffer_mib -eq 2
adaptstripe detach $LV
assert_eq "$(dmsetup table vg-data)" "$original"
blkio $LV read:8=2
adaptstripe activate --tab
assert_eq "$(dmsetup table vg-data)" "$original" "after an event"
adaptstripe activate
assert_status vg-data prefetch = off

# It follows LVM's reloads and new names, and waits for LVM's lock.
lvm lvextend --size 16M vg/data
lvm lvrename vg data moved
flock /run/lock/lvm/V_vg sh -c 'sleep 5; dmsetup table vg-moved >seen' &
pause 2
adaptstripe activate --tab
assert_contains "$(<seen)" striped
assert_contains "$(dmsetup table vg-moved)" "0 $((16 * MIB)) adaptstripe"
adaptstripe detach --persist vg-moved
assert_eq "$(<$TAB)" '# mine'
exec 3<&-

# A linear device keeps its odd length.
dmsetup create odd --table '0 5001 linear /dev/sim4 7'
blkio /dev/mapper/odd write:5000+1=3
dmsetup create twin --table '0 8 linear /dev/sim4 5000'
assert_refusal 4 'same sectors' attach odd
dmsetup reload twin --table '0 8 zero'
assert_refusal 4 'another table' attach twin
dmsetup resume twin
assert_refusal 7 'target zero' attach twin
assert_refusal 7 'adaptstripe map' attach /dev/sim4
dmsetup create upper --table '0 8 linear /dev/mapper/odd 0'
assert_refusal 8 '/dev/mapper/upper lies on odd and drops flushes' attach odd
assert_refusal 0 'buffers no writes yet' attach --force odd
blkio /dev/mapper/odd read:5000+1=3
adaptstripe detach odd
assert_eq "$(dmsetup table odd)" "0 5001 linear $(</sys/block/sim4/dev) 7"

# A mapped volume is found by its disks' stable names, wherever those lead.
assert_refusal 7 'no name in /dev/disk/by-id' map --persist data /dev/sim[23]
mkdir -p /dev/disk/by-id
ln -s /dev/sim2 '/dev/disk/by-id/wwn-a b,c'
ln -s /dev/sim3 /dev/disk/by-id/wwn-d
adaptstripe map --persist --unit 4K --cache 3M data /dev/sim[23]
blkio /dev/mapper/data write:0=4 write:8=5
assert_refusal 7 'not an attached device' detach data
assert_refusal 0 'comes back at the next boot' unmap data
adaptstripe activate --tab
adaptstripe activate --pools
[[ ! -e /dev/mapper/data ]] || fail "an event has undone the unmap"
adaptstripe map --unit 8K data /dev/sim[23]
assert_refusal 7 'another unit' activate --tab
adaptstripe unmap data
rm /dev/disk/by-id/wwn-d
assert_refusal 9 'cannot start without /dev/disk/by-id/wwn-d' activate --timeout 1
ln -s /dev/sim3 /dev/disk/by-id/wwn-d
sed -i '1a broken line with words' $TAB
assert_refusal 7 "$TAB, line 2" activate
blkio /dev/mapper/data read:0=4 read:8=5
assert_status data cache_mib -eq 3
adaptstripe unmap --persist data
assert_eq "$(<$TAB)" $'# mine\nbroken line with words'
dmsetup remove upper odd twin
adaptstripe map --persist --force nameless /dev/sim4
[[ $(<$TAB) != *force* ]] || fail "the line would map a pool's member"
