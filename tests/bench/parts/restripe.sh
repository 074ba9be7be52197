# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# The rate of a restripe on idle disks, and of a plain copy between the same disks.

SHARE_MIB=2048
preload adaptstripe

# timed NAME COMMAND...
timed() {
	local before after

	now_ms before
	"${@:2}" >/dev/null
	now_ms after
	put "restripe~$1" $((WIDTH * SHARE_MIB * 1000 / (after - before)))
}

# restripe_with NAME FREE-MIB
restripe_with() {
	DISK_OPTIONS=(store=1 store_below=16M size=$((20 + SHARE_MIB + $2))M)
	new_disks
	adaptstripe pool create tank "${SIMDISKS[@]}"
	adaptstripe create tank/db --size $((WIDTH * SHARE_MIB))M --unit 64K >/dev/null
	timed "$1" adaptstripe restripe tank/db --unit 512K
	adaptstripe deactivate
	simdisk_remove_all
}

new_disks
dm_create from "$(table_line striped $((WIDTH * SHARE_MIB * MIB)) 128)"
dm_create to "$(OFFSET=$((SHARE_MIB * MIB)) table_line striped $((WIDTH * SHARE_MIB * MIB)) "$UNIT")"
timed copy dd if=/dev/mapper/from of=/dev/mapper/to bs=64M iflag=direct oflag=direct status=none
dmsetup remove from to
simdisk_remove_all

restripe_with roomy $((2 * SHARE_MIB))
restripe_with tight $((SHARE_MIB / 50))
