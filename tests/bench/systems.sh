# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# adaptstripe and its peers, each as $VOL on new disks.  Any step that fails
# fails the run.

SYSTEMS=(stripe stripe-bfq raid0 bcache writecache dm-cache adaptstripe)
UNIT=1024 CACHE_MIB=256 BUFFER_MIB=64

# What a part may change before it starts a system.
WIDTH=4 DISK_OPTIONS=() SETTINGS=() WRITECACHE_BLOCK=4096

# use_disks off|on|ultrastar: the drives' write cache, or the other preset.
use_disks() {
	case $1 in
	on) DISK_OPTIONS=(write_cache=1) ;;
	ultrastar) DISK_OPTIONS=(preset=ultrastar) ;;
	esac
}

# Unless told otherwise, these take the time but keep no data.
new_disks() {
	simdisk_create "$WIDTH" store=0 log_entries=0 "${DISK_OPTIONS[@]}"
	SECTORS=$((WIDTH * ($(</sys/block/sim0/size) / UNIT - 4) * UNIT))
}

# The peers that cache get as much RAM as our cache and buffer together.
ram_disks() {
	modprobe brd rd_nr=2 rd_size=$(((CACHE_MIB + BUFFER_MIB) * 1024))
}

start_stripe() {
	striped_create "$SECTORS" "$UNIT"
}

start_stripe-bfq() {
	local disk

	modprobe bfq
	for disk in "${SIMDISKS[@]}"; do
		echo bfq >"/sys/block/${disk##*/}/queue/scheduler"
	done
	start_stripe
}

start_raid0() {
	modprobe raid0
	mdadm --quiet --build /dev/md0 --level=0 --chunk=$((UNIT / 2)) \
		--raid-devices="$WIDTH" "${SIMDISKS[@]}"
	VOL=/dev/md0
}

# As bcache.rst has it for a benchmark: write-back, and nothing passes it by.
start_bcache() {
	local head=$((WIDTH * UNIT)) uuid

	ram_disks
	modprobe bcache
	# Its superblock has to be kept, and the disks keep nothing.
	dm_create origin "0 $head linear /dev/ram1 0
$(START=$head table_line striped "$SECTORS" "$UNIT")"
	make-bcache --writeback --data-offset "$head" -C /dev/ram0 -B /dev/mapper/origin >/dev/null
	echo /dev/ram0 >/sys/fs/bcache/register
	echo /dev/mapper/origin >/sys/fs/bcache/register
	wait_for 10 test -e /sys/block/bcache0/bcache/cache
	echo 0 >/sys/block/bcache0/bcache/sequential_cutoff
	for uuid in /sys/fs/bcache/*-*; do
		echo 0 >"$uuid/congested_read_threshold_us"
		echo 0 >"$uuid/congested_write_threshold_us"
	done
	assert_contains "$(</sys/block/bcache0/bcache/cache_mode)" '[writeback]'
	VOL=/dev/bcache0
}

stop_bcache() {
	echo 1 >/sys/block/bcache0/bcache/cache/stop
	wait_for 60 dmsetup remove origin 2>/dev/null
}

start_writecache() {
	ram_disks
	modprobe dm-writecache
	dm_create origin "$(table_line striped "$SECTORS" "$UNIT")"
	dm_create vol "0 $SECTORS writecache s /dev/mapper/origin /dev/ram0 $WRITECACHE_BLOCK 0"
}

# The smallest block of the range that cache.rst calls typical, and its policy.
start_dm-cache() {
	ram_disks
	modprobe -a dm-cache dm-cache-smq
	dm_create origin "$(table_line striped "$SECTORS" "$UNIT")"
	dm_create vol \
		"0 $SECTORS cache /dev/ram1 /dev/ram0 /dev/mapper/origin 512 2 writeback metadata2 smq 0"
}

start_adaptstripe() {
	local i

	volume_create "$SECTORS" "$UNIT" cache_mib "$CACHE_MIB" buffer_mib "$BUFFER_MIB"
	for ((i = 0; i < ${#SETTINGS[@]}; i += 2)); do
		message "${SETTINGS[@]:i:2}"
	done
}

# on_system SYSTEM COMMAND...
on_system() {
	local VOL=$VOL

	new_disks
	"start_$1"
	"${@:2}"
	case $1 in
	raid0) mdadm --quiet --stop /dev/md0 ;;
	bcache) stop_bcache ;;
	writecache | dm-cache) dmsetup remove vol origin ;;
	*) dmsetup remove vol ;;
	esac
	[[ ! -e /sys/module/brd ]] || wait_for 60 rmmod brd 2>/dev/null
	simdisk_remove_all
}
