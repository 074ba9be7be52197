# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a scratch disk keeps its data over a reboot and a power-off
# disks: 1M
# boots: 3

case $BOOT in
1)
	echo one | dd of="${DISKS[0]}" conv=fsync status=none
	reboot
	;;
2)
	assert_eq "$(head -c 3 "${DISKS[0]}")" one
	echo two | dd of="${DISKS[0]}" conv=fsync status=none
	poweroff
	;;
3)
	assert_eq "$(head -c 3 "${DISKS[0]}")" two
	;;
esac
