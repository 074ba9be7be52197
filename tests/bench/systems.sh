# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# adaptstripe and its peers, each as $VOL on new disks.  Any step that fails
# fails the run.

SYSTEMS=(stripe stripe-bfq raid0 bcache writecache dm-cache adaptstripe)
# With a spare device.  "logged" is adaptstripe with its log there, and "alone" is
# that device with no disks behind it.
LOG_SYSTEMS=(stripe adaptstripe bcache writecache logged alone)
UNIT=1024 CACHE_MIB=256 BUFFER_MIB=64

# What a part may change before it starts a system.
WIDTH=4 DISK_OPTIONS=() SETTINGS=() WRITECACHE_BLOCK=4096
SPARE_OPTIONS=() LOG_MIB=256 PEER_MIB=2048
# With 1, bcache and dm-writecache do not hold their write-back back.
EAGER_PEERS=0

# use_disks KIND: the drives' write cache off or on, the other preset, or SSDs.
use_disks() {
	case $1 in
	off) DISK_OPTIONS=() ;;
	datacentre | consumer) DISK_OPTIONS=("preset=ssd-$1") ;;
	on) DISK_OPTIONS=(write_cache=1) ;;
	ultrastar) DISK_OPTIONS=(preset=ultrastar) ;;
	ultrastar-on) DISK_OPTIONS=(preset=ultrastar write_cache=1) ;;
	esac
}

# use_spare datacentre|consumer|disk: the last is one more of the disks in use.
use_spare() {
	if [[ $1 == disk ]]; then
		SPARE_OPTIONS=(preset=7200rpm "${DISK_OPTIONS[@]}")
	else
		SPARE_OPTIONS=("preset=ssd-$1")
	fi
}

# Linux gives an NVMe drive no scheduler.
without_scheduler() {
	local disk

	for disk; do
		echo none >"/sys/block/${disk##*/}/queue/scheduler"
	done
}

# new_disks [OPTION...]: unless told otherwise, these take the time but keep no data.
# shellcheck disable=SC2120
new_disks() {
	simdisk_create "$WIDTH" store=0 log_entries=0 "$@" "${DISK_OPTIONS[@]}"
	MEMBERS=("${SIMDISKS[@]}")
	[[ ${DISK_OPTIONS[0]-} != preset=ssd-* ]] || without_scheduler "${MEMBERS[@]}"
	SECTORS=$((WIDTH * ($(</sys/block/sim0/size) / UNIT - 4) * UNIT))
}

# new_spare [OPTION...]: makes $SPARE.
new_spare() {
	simdisk_create 1 "${SPARE_OPTIONS[@]}" log_entries=0 "$@"
	SPARE=${SIMDISKS[-1]}
	[[ ${SPARE_OPTIONS[0]} != preset=ssd-* ]] || without_scheduler "$SPARE"
}

# Makes a peer's $CACHE, and /dev/ram1 for what else it has to keep.  Without a
# spare device, it gets as much RAM as our cache and buffer together.
new_cache() {
	modprobe brd rd_nr=2 rd_size=$(((CACHE_MIB + BUFFER_MIB) * 1024))
	CACHE=/dev/ram0
	if [[ -v SPARE_OPTIONS[0] ]]; then
		new_spare "size=${PEER_MIB}M"
		CACHE=$SPARE
	fi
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
	local head=$((WIDTH * UNIT)) options=() uuid

	new_cache
	modprobe bcache
	# Its superblock has to be kept, and the disks keep nothing.
	dm_create origin "0 $head linear /dev/ram1 0
$(START=$head table_line striped "$SECTORS" "$UNIT")"
	# It refuses a cache of 512 buckets or fewer, and a bucket is 512 KiB by default.
	((PEER_MIB > 256)) || options=(--bucket 256k)
	make-bcache --writeback --data-offset "$head" "${options[@]}" \
		-C "$CACHE" -B /dev/mapper/origin >/dev/null
	echo "$CACHE" >/sys/fs/bcache/register
	echo /dev/mapper/origin >/sys/fs/bcache/register
	wait_for 10 test -e /sys/block/bcache0/bcache/cache
	echo 0 >/sys/block/bcache0/bcache/sequential_cutoff
	for uuid in /sys/fs/bcache/*-*; do
		echo 0 >"$uuid/congested_read_threshold_us"
		echo 0 >"$uuid/congested_write_threshold_us"
	done
	if ((EAGER_PEERS)); then
		echo 0 >/sys/block/bcache0/bcache/writeback_percent
		echo 0 >/sys/block/bcache0/bcache/writeback_delay
	fi
	assert_contains "$(</sys/block/bcache0/bcache/cache_mode)" '[writeback]'
	VOL=/dev/bcache0
}

stop_bcache() {
	echo 1 >/sys/block/bcache0/bcache/cache/stop
	wait_for 60 dmsetup remove origin 2>/dev/null
}

start_writecache() {
	local pause=0

	((!EAGER_PEERS)) || pause='2 pause_writeback 0'
	new_cache
	modprobe dm-writecache
	dm_create origin "$(table_line striped "$SECTORS" "$UNIT")"
	dm_create vol "0 $SECTORS writecache s /dev/mapper/origin $CACHE $WRITECACHE_BLOCK $pause"
}

# The smallest block of the range that cache.rst calls typical, and its policy.
start_dm-cache() {
	new_cache
	modprobe -a dm-cache dm-cache-smq
	dm_create origin "$(table_line striped "$SECTORS" "$UNIT")"
	dm_create vol \
		"0 $SECTORS cache /dev/ram1 $CACHE /dev/mapper/origin 512 2 writeback metadata2 smq 0"
}

# start_adaptstripe [KEY VALUE]...
start_adaptstripe() {
	local i

	volume_create "$SECTORS" "$UNIT" cache_mib "$CACHE_MIB" buffer_mib "$BUFFER_MIB" "$@"
	for ((i = 0; i < ${#SETTINGS[@]}; i += 2)); do
		message "${SETTINGS[@]:i:2}"
	done
}

start_logged() {
	new_spare
	# shellcheck disable=SC2046
	OFFSET=$LOG_OFFSET start_adaptstripe $(log_keys "$SPARE" "$LOG_MIB")
}

start_alone() {
	new_spare
	VOL=$SPARE
}

# on_system SYSTEM COMMAND...: does nothing if $ONLY lists other systems.
on_system() {
	local VOL=$VOL SYSTEM=$1 SPARE='' MEMBERS

	[[ ! $ONLY || " $ONLY " == *" $1 "* ]] || return 0
	if [[ $1 == logged ]]; then
		# The anchors have to be kept.
		new_disks store=1 store_below=4K
	else
		new_disks
	fi
	"start_$1"
	"${@:2}"
	case $1 in
	raid0) mdadm --quiet --stop /dev/md0 ;;
	bcache) stop_bcache ;;
	writecache | dm-cache) dmsetup remove vol origin ;;
	alone) ;;
	*) dmsetup remove vol ;;
	esac
	[[ ! -e /sys/module/brd ]] || wait_for 60 rmmod brd 2>/dev/null
	simdisk_remove_all
}
