# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Puts the guest back as it booted, after each case.

# Ours, whose unloading is part of each test, and those that take parameters.
UNLOADED_MODULES=(dm_adaptstripe simdisk null_blk scsi_debug brd nbd)

declare -A boot_mounts

note_boot_state() {
	local id

	while read -r id _; do
		boot_mounts[$id]=1
	done </proc/self/mountinfo
}

run_deferred() {
	local commands i

	mapfile -t commands <"$DEFERRED"
	for ((i = ${#commands[@]} - 1; i >= 0; i--)); do
		(eval "${commands[i]}") ||
			echo "fail deferred '${commands[i]}' failed" >>"$VERDICT"
	done
}

stop_injecting_faults() {
	local file

	for file in /sys/kernel/debug/fail*/probability; do
		[[ ! -e $file ]] || echo 0 >"$file"
	done
}

# A process that waits for a suspended device cannot be killed.
resume_devices() {
	local dm suspended name

	for dm in /sys/block/dm-*/dm; do
		[[ -d $dm ]] || continue
		read -r suspended <"$dm/suspended"
		read -r name <"$dm/name"
		((suspended == 0)) || dmsetup resume "$name"
	done
}

no_processes() {
	! read -r _ <"$CASE_CGROUP/cgroup.procs"
}

# Tries once to take down each user of a block device.  Sets $busy to those seen.
release_devices() {
	local id path mounts=()

	busy=
	while read -r path _; do
		[[ $path == /* ]] || continue
		busy+=" $path"
		swapoff "$path"
	done </proc/swaps
	while read -r id _ _ _ path _; do
		[[ ${boot_mounts[$id]-} ]] || mounts=("${path//\\/\\0}" "${mounts[@]}")
	done </proc/self/mountinfo
	for path in "${mounts[@]}"; do
		printf -v path %b "$path"
		busy+=" $path"
		umount "$path"
	done
	if compgen -G '/sys/block/dm-*' >/dev/null; then
		busy+=" device-mapper"
		dmsetup remove_all
	fi
	for path in /sys/block/md*/md/dev-*; do
		[[ -d $path ]] || continue
		busy+=" md"
		echo clear >"${path%/*}/array_state"
	done
	if compgen -G '/sys/block/loop*/loop' >/dev/null; then
		busy+=" loop"
		losetup --detach-all
	fi
	for path in /sys/kernel/config/nullb/*/; do
		[[ -d $path ]] || continue
		busy+=" $path"
		rmdir "$path"
	done
	for id in "${UNLOADED_MODULES[@]}"; do
		[[ -e /sys/module/$id/initstate ]] || continue
		busy+=" $id"
		rmmod "$id"
	done
}

# Devices stack in any order, so go round until nothing is left.
release_all_devices() {
	local round

	for ((round = 0; round < 10; round++)); do
		release_devices 2>/run/cleanup-errors
		[[ $busy ]] || return 0
		((round < 2)) || pause 0.2
	done
	cat /run/cleanup-errors
	fail "cannot clean up:$busy"
}

# An object is reported only if it is at least 5 s old and two scans agree.  That
# takes longer than most cases, and a leak stays, so it is done once a boot.
scan_for_leaks() {
	local kmemleak=/sys/kernel/debug/kmemleak leaks

	[[ -e $kmemleak && $LAST == 1 ]] || return 0
	echo scan >"$kmemleak" || fail "kmemleak has turned itself off"
	pause 5
	echo scan >"$kmemleak"
	# Linux 6.12 itself leaks the throttling data of each removed disk that had an io.max.
	leaks=$(awk -v RS='unreferenced object' 'NF && !/ blk_throtl_init\+/ { print RS $0 }' "$kmemleak")
	[[ $leaks ]] || return 0
	echo "$leaks"
	fail "kmemleak found a leak, from this case or an earlier one of its boot"
}

clean_up() {
	local file

	stop_injecting_faults
	run_deferred
	resume_devices
	echo 1 >"$CASE_CGROUP/cgroup.kill"
	wait_for 30 no_processes
	# Enabled events keep their module loaded.
	if read -r _ </sys/kernel/tracing/set_event; then
		: >/sys/kernel/tracing/set_event
		: >/sys/kernel/tracing/trace
	fi
	release_all_devices
	for file in "$TMP"/* "$TMP"/.[!.]*; do
		[[ -e $file || -L $file ]] || continue
		find "$TMP" -mindepth 1 -delete
		break
	done
	scan_for_leaks
}
