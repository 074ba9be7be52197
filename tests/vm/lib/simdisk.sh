# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Emulated disks.  Documentation/simdisk.rst lists the commands, options and
# counters.  DISK is a name such as sim0, or its path.  Only the first call
# forks, to load the module.

declare -ga SIMDISKS=()
declare -gA SIMDISK

# simdisk WORD...: sends a command, as in "simdisk set sim1 hold=reads".
simdisk() {
	echo "${*#/dev/}" >/proc/simdisk/control
}

# Lifts every fault, so that whatever waits for a disk can end.
simdisk_heal() {
	[[ -e /proc/simdisk/control ]] || return 0
	simdisk power on
	simdisk set all hold=none fail=none vanished=0
}

# simdisk_create COUNT [OPTION...]: makes the next COUNT of /dev/sim0, sim1...
# and adds their paths to ${SIMDISKS[@]}.
simdisk_create() {
	local count=$1 name

	shift
	[[ -e /proc/simdisk/control ]] || modprobe simdisk
	[[ -v SIMDISKS[0] ]] || defer simdisk_heal
	while ((count--)); do
		name=sim${#SIMDISKS[@]}
		simdisk create "$name" "$@" || fail "cannot create $name with '$*'"
		SIMDISKS+=("/dev/$name")
	done
}

simdisk_remove_all() {
	simdisk remove all
	SIMDISKS=()
}

# simdisk_unscheduled [DISK...]: the block layer neither sorts nor merges for
# these disks, by default all, so their logs show just what was submitted.
# shellcheck disable=SC2120
simdisk_unscheduled() {
	local disk

	(($#)) || set -- "${SIMDISKS[@]}"
	for disk; do
		echo none >"/sys/block/${disk##*/}/queue/scheduler"
		echo 2 >"/sys/block/${disk##*/}/queue/nomerges"
	done
}

# simdisk_stats [DISK...]: fills in ${SIMDISK[COUNTER]}, summed over the disks,
# by default all.
simdisk_stats() {
	local disk words word

	(($#)) || set -- "${SIMDISKS[@]}"
	SIMDISK=()
	for disk; do
		read -ra words <"/proc/simdisk/${disk##*/}/stats"
		for word in "${words[@]}"; do
			SIMDISK[${word%=*}]=$((${SIMDISK[${word%=*}]:-0} + ${word#*=}))
		done
	done
}

# simdisk_is DISK|all COUNTER OPERATOR VALUE: compares with an operator of
# test(1), as in "wait_for 5 simdisk_is sim0 held -eq 1".
simdisk_is() {
	if [[ $1 == all ]]; then
		simdisk_stats "${SIMDISKS[@]}"
	else
		simdisk_stats "$1"
	fi
	[[ -v SIMDISK[$2] ]] || fail "simdisk has no counter $2"
	test "${SIMDISK[$2]}" "$3" "$4"
}

# assert_simdisk DISK|all COUNTER OPERATOR VALUE
assert_simdisk() {
	simdisk_is "$@" || fail "$1: $2 is ${SIMDISK[$2]}, expected $3 $4"
}

# simdisk_requests DISK OP: prints on one line, in order of arrival,
# SECTOR+SECTORS for each logged read, write, flush, discard or zeroes.
simdisk_requests() {
	local op sector sectors found=()

	assert_simdisk "$1" log_dropped -eq 0
	while read -r _ op _ sector sectors; do
		[[ $op != "$2" ]] || found+=("$sector+$sectors")
	done <<<"$(<"/proc/simdisk/${1##*/}/log")"
	echo "${found[*]}"
}
