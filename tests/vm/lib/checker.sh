# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The model check and the power cuts, from tests/tools.  They test adaptstripe,
# or with "--env TARGET=striped" the kernel's own target.

declare -gA COUNTS

# checker_disks KIND...: replaces the simdisks by one of each KIND.
checker_disks() {
	local kind options

	[[ ! -v SIMDISKS[0] ]] || simdisk_remove_all
	for kind; do
		options=(preset=instant jitter_us=1000 "seed=$SEED${#SIMDISKS[@]}")
		case $kind in
		plain) ;;
		cached) options+=(write_cache=1 write_cache_kib=512) ;;
		splitting) options+=(max_request_kib=8 rotational=0 jitter_us=0) ;;
		4k) options+=(sector_size=4096) ;;
		slow) options+=(jitter_us=8000) ;;
		rotating) options=(write_cache=1 write_cache_kib=512) ;;
		*) fail "no kind of disk '$kind'" ;;
		esac
		simdisk_create 1 size=1G discard=1 write_zeroes=1 "${options[@]}"
		[[ $kind == rotating ]] || simdisk_unscheduled "${SIMDISKS[-1]}"
	done
	echo "disks: $*"
}

# The checkers make and remove many volumes, most of them with dead members.
checker_setup() {
	local expedited

	read -r expedited </sys/kernel/rcu_expedited
	defer eval "echo $expedited >/sys/kernel/rcu_expedited"
	echo 1 >/sys/kernel/rcu_expedited
	[[ ${TARGET:-adaptstripe} != adaptstripe ]] || drain_impatiently
}

# run_checker QUICK CAMPAIGN COMMAND...: runs a checker on the simdisks, for the
# one count or the other.  Prints its counts, and adds them to ${COUNTS[NAME]}.
run_checker() {
	local count=$((TORTURE ? $2 : $1)) words word

	"${@:3}" "${TARGET:-adaptstripe}" "$((SEED * 100 + ${COUNTS[runs]:-0}))" "$count" \
		"${SIMDISKS[@]}" >counts || fail "${*:3} failed"
	read -ra words <counts
	echo "${*:3}: ${words[*]}"
	for word in runs=1 "${words[@]}"; do
		COUNTS[${word%=*}]=$((${COUNTS[${word%=*}]:-0} + ${word#*=}))
	done
}

# assert_exercised NAME...: a run in which these never happened has shown little.
assert_exercised() {
	local name

	for name; do
		assert "${COUNTS[$name]} > 0" "$name"
	done
}

# cut_file_system FS LOAD QUICK CAMPAIGN
cut_file_system() {
	need_module "$1"
	checker_setup
	checker_disks cached plain cached splitting
	run_checker "$3" "$4" cut-fs "$1" "$2"
	assert_exercised found_intact
}
