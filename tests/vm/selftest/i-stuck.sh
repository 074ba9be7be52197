# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: leaves a device that cannot be removed

dmsetup create stuck --table '0 8 zero'
(
	echo "$BASHPID" >/sys/fs/cgroup/cgroup.procs
	pause 1000
) </dev/mapper/stuck &>/dev/null &
pause 0.5
