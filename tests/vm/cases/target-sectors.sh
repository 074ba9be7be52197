# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a table can give a volume larger sectors than its members have
# clock: virtual

preload blkio
simdisk_create 2 preset=instant

volume_create "$MIB" 8 sector_size 4096 buffer_mib 1
assert_eq "$(blockdev --getss "$VOL")" 4096
io write:8=1 read:8=1
assert_fails io read:1+1
assert_fails message sector_size 512
assert_logged 'Only a new table can change sector_size'

volume_swap "$(dmsetup table vol)"
assert_eq "$(blockdev --getss "$VOL")" 4096 "after its own table was loaded again"
volume_swap "0 $MIB adaptmove 2 8 0 /dev/sim0 0 /dev/sim1 0 1 8 0 /dev/sim0 $MIB"
assert_eq "$(blockdev --getss "$VOL")" 4096 "while all of it moves"
io read:8=1
assert_fails dmsetup load vol --table "0 $MIB adaptmove 2 8 0 /dev/sim0 0 /dev/sim1 0 1 8 0 /dev/sim1 $((MIB + 1))"
assert_logged 'do not fit the layouts'
volume_remove

assert_fails volume_create "$MIB" 8 sector_size 1536
assert_logged 'sector_size must be'
assert_fails volume_create "$MIB" 4 sector_size 4096
assert_logged 'multiples of sector_size'
OFFSET=1 assert_fails volume_create "$MIB" 8 sector_size 1024
assert_logged 'multiples of sector_size'
