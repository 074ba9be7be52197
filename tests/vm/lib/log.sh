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
