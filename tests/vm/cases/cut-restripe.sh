# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a restripe under checked writes survives signals, restarts and power cuts
# kernels: 6.12
# campaign: 3600

checker_setup
simdisk_create 4 preset=instant size=22M write_cache=1 write_cache_kib=512 discard=1 \
	write_zeroes=1 jitter_us=500 log_entries=0 "seed=$SEED"
adaptstripe pool create tank "${SIMDISKS[@]}"
adaptstripe create tank/db --size 5M --unit 16K --cache 1M --buffer 1M

defer tail -n 8 "$TMP/tool.log"
run_checker 4 200 cut-restripe
assert_exercised terms kills restarts cuts in_a_move
assert_pool '.volumes[0] | .segments <= 2 and has("restripe") == false'
