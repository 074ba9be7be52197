# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log, a restripe under checked writes survives signals, restarts and cuts
# kernels: 6.1
# campaign: 3600

# restripe_with KIND QUICK CAMPAIGN
restripe_with() {
	simdisk_create 4 preset=instant size=22M write_cache=1 write_cache_kib=512 discard=1 \
		write_zeroes=1 jitter_us=500 log_entries=0 "seed=$SEED"
	adaptstripe pool create tank "${SIMDISKS[@]}"
	adaptstripe create tank/db --size 5M --unit 16K --cache 1M --buffer 1M
	LOG_SIZE=64M checker_logs "$1"
	adaptstripe pool add --log tank "${CHECKER_LOGS[0]}"

	run_checker "$2" "$3" cut-restripe
	assert_pool '.volumes[0] | .segments <= 2 and has("restripe") == false'
	adaptstripe deactivate tank
	simdisk_remove_all
	CHECKER_LOGS=()
}

checker_setup
defer tail -n 8 "$TMP/tool.log"
restripe_with consumer 4 100
if ((TORTURE)); then
	restripe_with datacentre-4k 0 50
	restripe_with rotating 0 50
	assert_exercised replays activations_cut log_revocations
fi
assert_exercised terms kills restarts cuts in_a_move log_commits
