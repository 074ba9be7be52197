# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a small request holds back another volume's large ones, within a ration
# kernels: 6.12
# clock: virtual

preload blkio
simdisk_create 1 preset=instant latency_us=10000
simdisk_unscheduled
dm_create vol "0 $((100 * GIB)) adaptstripe 1 8 /dev/sim0 $((900 * GIB)) 2 queue_depth 3"
dm_create large "0 $((100 * GIB)) adaptstripe 1 $GIB /dev/sim0 0 2 queue_depth 3"

# beside_large STEP...: runs the steps on the small volume, amid 400 large reads.
# Of those, $overtook were sent while a small one was in the disk, and $served
# before the last small one.
beside_large() {
	local time sectors small=-99999 large=0

	io read:0
	blkio /dev/mapper/large '&read:0+512x400/4096' &
	pause 0.3
	simdisk clear sim0
	io "$@"
	wait $!
	overtook=0
	while read -r time _ _ _ sectors; do
		if ((sectors == 8)); then
			small=$time served=$large
		else
			large=$((large + 1)) overtook=$((overtook + (time - small < 10000)))
		fi
	done <<<"$(</proc/simdisk/sim0/log)"
}

beside_large read:64 ms:103 read:128 ms:103 read:192 ms:103 read:256
assert_eq "$overtook" 0 "large reads that went beside an occasional small one"
assert_between "$served" 60 130 "large reads before the last small one"

# Unrationed, only three would go between two small ones.
beside_large read:64x30/64
assert_between "$served" 150 270 "large reads beside a small volume that never pauses"
