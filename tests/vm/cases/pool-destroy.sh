# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: pool destroy erases the labels of former devices, but not of those that have found another use
# clock: virtual
# kernels: 6.12

need_program mkfs.ext4
preload adaptstripe blkio
pool_disks 10 size=32M
idle=/dev/sim4 held=/dev/sim5 formatted=/dev/sim6 raw=/dev/sim7
adaptstripe pool create tank /dev/sim[0-8]
adaptstripe pool create other /dev/sim9

# A member that is away when it is taken out keeps its label.
for disk in $idle $held $formatted $raw; do
	hide_disk "$disk"
	assert_refusal 3 "last seen as $disk is missing" pool remove tank "$disk"
	[[ $OUT =~ UUID\ ([-0-9a-f]+) ]] || fail "the refusal names no UUID: $OUT"
	adaptstripe pool remove tank "${BASH_REMATCH[1]}"
done
for disk in $idle $held $formatted $raw; do
	show_disk "$disk"
	adaptstripe probe "$disk" >/dev/null
done
dm_create tenant "0 $((8 * MIB)) linear $held $MIB"
mkfs.ext4 -qF $formatted
# This user leaves the label alone, and has no signature of its own.
blkio $raw "write:$MIB+$MIB=7x20"

assert_dry pool destroy tank
assert_refusal 0 "$raw keeps its label" pool destroy --yes tank
assert_fails adaptstripe probe $idle
for disk in $held $formatted $raw /dev/sim9; do
	assert_simdisk "$disk" writes -eq 0
done
