# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a log on an md mirror outlives a leg, and holds under dm-crypt and where flushes are dropped
# clock: virtual

need_program mdadm
need_module raid1
need_crypt
export MDADM_NO_UDEV=1
preload blkio
log_disks 2 '' size=32M
simdisk_create 1 preset=instant write_cache=1 rotational=0 size=32M
LOG=/dev/md0
mdadm --create $LOG --quiet --run --assume-clean --metadata=1.2 --level=1 --raid-devices=2 \
	/dev/sim[23]
logged_create "$GIB" 8 buffer_mib 4

crash_and_assemble() {
	log_crash
	mdadm --quiet --stop $LOG
	mdadm --quiet --assemble --run $LOG "$@"
	dm_create vol "$TABLE"
}

# The leg that was left behind has version 1, and comes back.
io write:0+64=1 flush
simdisk set sim2 fail=all
io write:0+32=2 flush fua:32=3
assert_status vol log_errors -eq 0
crash_and_assemble /dev/sim[23]
assert_status vol log_recovered_bytes -gt 0
io read:0+32=2 read:32=3 read:40+24=1

crypt_create top $((8 * MIB)) "$VOL"
blkio /dev/mapper/top write:0+64=4 flush fua:64=5
assert_status vol dirty_bytes -eq $((72 * 512))
dmsetup remove top
crash_and_assemble /dev/sim3
crypt_create top $((8 * MIB)) "$VOL"
blkio /dev/mapper/top read:0+64=4 read:64=5
dmsetup remove top

# From now on no flush arrives, so a write has to outdate the log's records before it ends.
io write:0+64=6 flush
echo 'write through' >"/sys/block/$(kernel_name vol)/queue/write_cache"
io write:8+16=7
crash_and_assemble /dev/sim3
io read:0=6 read:8+16=7 read:24+40=6
