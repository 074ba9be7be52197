# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: reboot and power-off drain the buffer; a reset, for comparison, loses it
# disks: 16M 16M
# boots: 4

MEMBERS=("${DISKS[@]}")
volume_create $((32 * MIB)) 128 cache_mib 4 buffer_mib 16

case $BOOT in
1) leave=reboot ;;
2) leave=poweroff && io read:0+2048=1x8 ;;
3) leave=reset_machine && io read:0+2048=2x8 ;;
4) io read:0+2048=2x8 && exit ;;
esac
io "write:0+2048=${BOOT}x8"
assert_status vol dirty_bytes -eq $((8 << 20))
$leave
