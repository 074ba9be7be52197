# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the access-time curve is learned from the disk, and solid-state members are not queued
# kernels: 6.1
# clock: virtual

preload fio
simdisk_create 1 preset=7200rpm store=0
simdisk_create 1 preset=ultrastar store=0
simdisk_create 1 preset=instant rotational=0

# learn DISK LOW HIGH: the estimate in microseconds after random reads.
learn() {
	dm_create vol "0 $(<"/sys/block/$1/size") adaptstripe 1 8 /dev/$1 0"
	fio --name=learn --filename="$VOL" --direct=1 --rw=randread --norandommap \
		--number_ios=1500 --output=/dev/null
	assert_between "$(status_of vol m0.access_us)" "$2" "$3" "the access time of $1"
	volume_remove
}

# A seek over a third of the disk, and half a turn.
learn sim0 11000 13500
learn sim1 7300 9300

dm_create vol "0 2048 adaptstripe 1 8 /dev/sim2 0"
assert_status vol m0.scheduler = none
