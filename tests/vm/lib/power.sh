# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Ending a boot, for a case with "boots:" in its header.  Nothing is cleaned up
# or synced first: what reaches the disks is up to the kernel's shutdown.

announce_leaving() {
	[[ ! -s $VERDICT ]] || exit 1
	# Let the output drain.
	pause 0.2
	echo leaving >"$CONTROL"
	pause 0.5
}

reboot() {
	announce_leaving
	busybox reboot -n -f
}

poweroff() {
	announce_leaving
	busybox poweroff -n -f
}

# Resets the machine without telling any driver.
reset_machine() {
	announce_leaving
	echo b >/proc/sysrq-trigger
}
