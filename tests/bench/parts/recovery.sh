# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# The time to replay a log that is full of random 4 KiB writes, beside the time that
# dm-stripe takes for the same writes in the order of their addresses.

LOG_MIB=128
use_disks on
use_spare datacentre
preload adaptstripe awk head sort
drain_impatiently

# More than the log can hold, as a DiskSim trace.
awk -v seed="$SEED" -v count=$((LOG_MIB * 256)) -v blocks=$((200 * GIB / 8)) 'BEGIN {
	srand(seed)
	while (count--)
		printf "0 0 %.0f 8 0\n", 8 * int(rand() * blocks)
}' >writes
FLAT_OUT=(--format disksim --time-unit ns --speed max)

has_stopped() {
	local before=$commits

	commits=$(status_of vol log_commits)
	pause 0.5
	((commits > 0 && commits == before))
}

# No checkpoint ends while the members hold its flush, so the writer goes on until the log is full.
crash_with_full_log() {
	local disk

	first_commit
	message clear_stats
	for disk in "${MEMBERS[@]}"; do
		simdisk set "$disk" hold=flushes
	done
	adaptstripe replay --yes "${FLAT_OUT[@]}" --durable --window 32 writes "$VOL" &>/dev/null &
	commits=0
	wait_for 120 has_stopped
	read_status vol
	fill_percent=$((100 * STATUS[log_used_bytes] / STATUS[log_bytes]))
	assert "$fill_percent >= 90" "the log's fill, in percent"
	simdisk cut "$SEED"
	simdisk set all hold=none
	! wait $! || fail "the writer did not notice the power cut"
	dmsetup remove vol
	simdisk_heal
}

watch_progress() {
	while pause 1; do
		read_status vol
		[[ ${STATUS[log_state]-} != recovering ]] || echo "${STATUS[log_recovered_bytes]}"
	done
}

recover() {
	local table watcher

	table=$(dmsetup table vol)
	crash_with_full_log
	dmsetup create --notable vol
	dmsetup load vol <<<"$table"
	watch_progress >progress &
	watcher=$!
	timed dmsetup resume vol
	kill "$watcher"
	assert_status vol dirty_bytes -eq 0
	put recovery~log "{\"writes\": $commits, \"fill_percent\": $fill_percent, \"ms\": $MS,
		\"progress\": [$(paste -sd, progress)]}"
}

on_system logged recover
if [[ -e recovery~log.json ]]; then
	head -n "$commits" writes | sort -nk3 >sorted
	# It follows from the run above, whatever else is left out.
	ONLY='' on_system stripe replay_on recovery~sorted sorted "${FLAT_OUT[@]}" --window 1024
fi
