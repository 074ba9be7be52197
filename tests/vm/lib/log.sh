# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Volumes with a write log, made with dmsetup.  The anchor takes the first block of
# each member, so their tables need OFFSET=$LOG_OFFSET, or more.

LOG_ID=0123456789abcdef0123456789abcdef
LOG_OFFSET=2048

# anchor_keys: prints the keys of a table that has no log, but checks the anchors.
anchor_keys() {
	echo "log_id $LOG_ID log_anchor 0"
}

# log_keys DEVICE [MIB]: prints the keys for a ring at the start of DEVICE.
log_keys() {
	echo "$(anchor_keys) log_dev $1 log_start 0 log_mib ${2:-16}"
}

# log_disks COUNT 'MEMBER-OPTIONS' 'LOG-OPTIONS': makes the disks, and sets
# ${MEMBERS[@]}, $OFFSET and $LOG.  Without a preset, they are instant and have a write cache.
log_disks() {
	local members log

	read -ra members <<<"${2-}"
	read -ra log <<<"${3-}"
	[[ ${2-} == preset=* ]] || members=(preset=instant write_cache=1 "${members[@]}")
	[[ ${3-} == preset=* ]] || log=(preset=instant write_cache=1 rotational=0 "${log[@]}")
	simdisk_create "$1" "${members[@]}" discard=1 write_zeroes=1
	MEMBERS=("${SIMDISKS[@]: -$1}") OFFSET=$LOG_OFFSET
	simdisk_create 1 "${log[@]}"
	LOG=${SIMDISKS[-1]}
	drain_impatiently
}

# logged_create SECTORS UNIT [KEY VALUE]...: makes "vol" with a ring of $LOG_MIB.  Leaves
# its table in $TABLE, and the same without the log in $TABLE_WITHOUT.
logged_create() {
	# shellcheck disable=SC2046
	TABLE=$(table_line adaptstripe "$@" $(log_keys "$LOG" "${LOG_MIB-}"))
	# shellcheck disable=SC2046
	TABLE_WITHOUT=$(table_line adaptstripe "$@" $(anchor_keys))
	dm_create vol "$TABLE"
}

# log_crash [SEED]: cuts the power, and leaves the disks on and "vol" gone.
log_crash() {
	simdisk cut "${1:-$SEED}"
	simdisk set all hold=none fail=none
	wait_for 20 volume_remove 2>/dev/null
	simdisk power on
}

# log_restart [SEED]
log_restart() {
	log_crash "$@"
	dm_create vol "$TABLE"
}

# assert_stays_down TABLE ERROR: a volume with this table is refused, and nothing is written.
assert_stays_down() {
	simdisk clear all
	assert_fails dm_create vol "$1" "${@:3}"
	assert_contains "$OUT" "$2"
	assert_simdisk all writes -eq 0
}

# Prints the sector of the last write that the log device has got.
log_last_record() {
	local requests

	requests=$(simdisk_requests "$LOG" write)
	requests=${requests##* }
	echo "${requests%+*}"
}
