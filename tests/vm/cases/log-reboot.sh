# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: after a reset the log is replayed; a reboot or a sleep leaves no need of it
# disks: 16M 16M 16M
# boots: 3
# kernels: 6.12

MEMBERS=("${DISKS[@]:0:2}") LOG=${DISKS[2]} OFFSET=$LOG_OFFSET

if ((BOOT == 3)); then
	# shellcheck disable=SC2046
	volume_create $((16 * MIB)) 128 $(anchor_keys)
	io read:0+256=3
	exit
fi

logged_create $((16 * MIB)) 128 buffer_mib 8 max_age_ms 3600000
if ((BOOT == 1)); then
	io write:0+256=1 flush
	echo freezer >/sys/power/pm_test
	echo 0 >/sys/module/suspend/parameters/pm_test_delay
	echo freeze >/sys/power/state
	assert_status vol log_state = closed
	io write:0+128=2 flush
	assert_status vol dirty_bytes -eq 65536
	reset_machine
fi

assert_status vol log_recovered_bytes -eq 65536
io read:0+128=2 read:128+128=1 write:0+256=3 flush
assert_status vol log_state = open
reboot
