# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The model check and the power cuts, from tests/tools.  They test adaptstripe,
# or with "--env TARGET=striped" the kernel's own target.

# No disk takes less than a page.
SMALL_REQUEST_KIB=8

declare -gA COUNTS
declare -ga CHECKER_LOGS=()

# checker_disks KIND...: replaces the simdisks by one of each KIND.
checker_disks() {
	local kind options

	[[ ! -v SIMDISKS[0] ]] || simdisk_remove_all
	for kind; do
		options=(preset=instant jitter_us=1000 "seed=$SEED${#SIMDISKS[@]}")
		case $kind in
		plain) ;;
		cached) options+=(write_cache=1 write_cache_kib=512) ;;
		splitting) options+=("max_request_kib=$SMALL_REQUEST_KIB" rotational=0 jitter_us=0) ;;
		flash) options+=(rotational=0 write_cache=1 write_cache_kib=512) ;;
		4k) options+=(sector_size=4096) ;;
		slow) options+=(jitter_us=8000) ;;
		rotating) options=(write_cache=1 write_cache_kib=512) ;;
		*) fail "no kind of disk '$kind'" ;;
		esac
		simdisk_create 1 size=1G discard=1 write_zeroes=1 "${options[@]}"
		[[ $kind == rotating ]] || simdisk_unscheduled "${SIMDISKS[-1]}"
	done
	CHECKER_LOGS=()
	echo "disks: $*"
}

# checker_logs [KIND...]: after the members, adds a log device of each KIND, by
# default of every one.  The checkers use them in turn, and the seed picks the first.
checker_logs() {
	local kind options

	[[ ${TARGET:-adaptstripe} == adaptstripe ]] || skip "only adaptstripe has a log"
	(($#)) || set -- datacentre consumer-4k rotating consumer datacentre-4k rotating-cached-4k \
		reordering narrow
	for kind; do
		case ${kind%-4k} in
		datacentre) options=(preset=ssd-datacentre jitter_us=200) ;;
		consumer) options=(preset=ssd-consumer jitter_us=200) ;;
		narrow) options=(preset=ssd-datacentre link_mb_s=20) ;;
		rotating) options=() ;;
		rotating-cached) options=(write_cache=1) ;;
		reordering)
			options=(preset=instant rotational=0 write_cache=1 "max_request_kib=$SMALL_REQUEST_KIB"
				jitter_us=1000)
			;;
		*) fail "no kind of log '$kind'" ;;
		esac
		[[ $kind != *-4k ]] || options+=(sector_size=4096)
		simdisk_create 1 "${options[@]}" "size=${LOG_SIZE:-18M}" log_entries=0 \
			"seed=$SEED${#SIMDISKS[@]}"
		CHECKER_LOGS+=("${SIMDISKS[-1]}")
	done
	echo "logs: $*"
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
	local members=("${SIMDISKS[@]:0:${#SIMDISKS[@]} - ${#CHECKER_LOGS[@]}}")

	"${@:3}" "${TARGET:-adaptstripe}" "$((SEED * 100 + ${COUNTS[runs]:-0}))" "$count" \
		"${members[@]}" ${CHECKER_LOGS:+--log} "${CHECKER_LOGS[@]}" >counts ||
		fail "${*:3} failed"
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

# cut_logged_file_system FS LOAD QUICK CAMPAIGN KIND: the quick run has a log of KIND.
cut_logged_file_system() {
	need_module "$1"
	checker_setup
	checker_disks cached slow cached
	if ((TORTURE)); then
		checker_logs
	else
		checker_logs "$5"
	fi
	run_checker "$3" "$4" cut-fs "$1" "$2"
	assert_exercised found_intact log_commits replays
	((!TORTURE)) || assert_exercised log_revocations log_errors
}
