# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a small request holds back another volume's large ones, within a ration
# clock: virtual

preload blkio
simdisk_create 1 preset=instant latency_us=10000
simdisk_unscheduled
dm_create vol "0 $((100 * GIB)) adaptstripe 1 8 /dev/sim0 $((900 * GIB)) 2 queue_depth 2"
dm_create large "0 $((100 * GIB)) adaptstripe 1 $GIB /dev/sim0 0 2 queue_depth 2"

# Prints how many small reads no large one followed within 9 ms, and how many one did.
shielded() {
	local time sectors small=-99999 alone=0 overtaken=0

	while read -r time _ _ _ sectors; do
		if ((sectors == 8)); then
			small=$time alone=$((alone + 1))
		elif ((time - small < 9000)); then
			small=-99999 alone=$((alone - 1)) overtaken=$((overtaken + 1))
		fi
	done </proc/simdisk/sim0/log
	echo "$alone $overtaken"
}

# beside_large STEP...: the steps on the small volume, amid 300 large reads.
beside_large() {
	io read:0
	blkio /dev/mapper/large '&read:0+512x300/4096' &
	pause 0.3
	simdisk clear sim0
	io "$@"
	read -r alone overtaken < <(shielded)
	wait $!
}

beside_large read:64 ms:103 read:128 ms:103 read:192 ms:103 read:256 ms:20
assert_eq "$alone $overtaken" "4 0" "small reads now and then"

beside_large read:64x60/64 ms:20
assert "alone >= 5 && overtaken >= 30" "a small volume that never pauses"
