# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Control groups with the io and memory controllers.

CGROUPS=/sys/fs/cgroup

group_remove() {
	echo 1 >"$CGROUPS/$1/cgroup.kill"
	wait_for 60 rmdir "$CGROUPS/$1" 2>/dev/null
}

# Other cases share the boot, and are to run without the controllers.
groups_off() {
	echo '-io -memory' >$CGROUPS/cgroup.subtree_control
}

# group_create NAME
group_create() {
	if [[ $(<$CGROUPS/cgroup.subtree_control) != *io* ]]; then
		echo '+io +memory' >$CGROUPS/cgroup.subtree_control
		defer groups_off
	fi
	mkdir "$CGROUPS/$1"
	defer group_remove "$1"
}

# in_group NAME PROGRAM...
in_group() {
	(echo $BASHPID >"$CGROUPS/$1/cgroup.procs" && exec "${@:2}")
}

# group_limit NAME DISK LIMIT...: as in "group_limit slow sim0 riops=10".
group_limit() {
	echo "$(<"/sys/block/$2/dev") ${*:3}" >"$CGROUPS/$1/io.max"
}

group_unlimit() {
	group_limit "$1" "$2" riops=max wiops=max rbps=max wbps=max
}

# group_stat NAME DISK KEY: prints a value of io.stat, such as wbytes.
group_stat() {
	local number words value=0

	while read -r number words; do
		[[ $number == "$(<"/sys/block/$2/dev")" && $words =~ $3=([0-9]+) ]] || continue
		value=${BASH_REMATCH[1]}
	done <"$CGROUPS/$1/io.stat"
	echo "$value"
}
