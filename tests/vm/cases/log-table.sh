# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the log's keys are printed back, and each mistake in them has its own refusal
# clock: virtual

preload dmsetup
log_disks 2 size=2G size=64M
id="log_id $LOG_ID" ring="log_dev $LOG log_start 0 log_mib 16"

line() {
	# shellcheck disable=SC2048,SC2086
	table_line adaptstripe "$MIB" 8 $*
}

dm_create vol "$(line "buffer_mib 1 $ring log_generation 7 $(anchor_keys)")"
printed=$(dmsetup table vol)
assert_contains "$printed" " 14 $id log_anchor 0 log_generation 7 log_dev "
assert_contains "$printed" ' log_start 0 log_mib 16 buffer_mib 1'
volume_swap "$printed"
assert_eq "$(dmsetup table vol)" "$printed"
assert_fails message log_mib 32
volume_remove

while IFS='|' read -r keys reason; do
	assert_fails dm_create vol "$(line "$keys")"
	assert_logged "$reason"
done <<-END
	$id|needs both log_id and log_anchor
	$ring|needs both log_id and log_anchor
	log_id 0123 log_anchor 0|32 hexadecimal digits
	log_id ${LOG_ID/0/g} log_anchor 0|32 hexadecimal digits
	$id $id log_anchor 0|Key given twice
	$id log_anchor 4|log_anchor must be a multiple of 8
	$id log_anchor $LOG_OFFSET|lies in the volume's data
	$id log_anchor $((2 * GIB))|beyond the end of a member
	$id log_anchor 0 log_generation 1073741824|log_generation must be
	$id log_anchor 0 log_dev $LOG|go together
	$id log_anchor 0 ${ring/start 0/start 1}|log_start must be a multiple of 8
	$id log_anchor 0 ${ring/mib 16/mib 15}|log_mib must be a whole number from 16 to 1048576
	$id log_anchor 0 ${ring/mib 16/mib 65}|too small
	$id log_anchor 0 ${ring/$LOG//dev/none}|Cannot open the log device
	$id log_anchor 0 ${ring/$LOG/${MEMBERS[1]}}|overlaps a member
END

second() {
	START=$MIB OFFSET=$GIB line "$1"
}

assert_fails dm_create vol "$(line ''; second "$(anchor_keys)")"
assert_logged "differ from the first line's"
assert_fails dm_create vol "$(line "$(anchor_keys) $ring"; second "$(log_keys "${MEMBERS[0]}")")"
assert_logged "differ from the first line's"
dm_create vol "$(line "$(anchor_keys) $ring"; second "$(anchor_keys) $ring")"
