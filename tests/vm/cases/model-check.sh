# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: random I/O, retuning, suspends and table swaps agree with a shadow copy
# campaign: 3600

checker_setup

checker_disks plain cached splitting slow cached
simdisk set all check_pages=1
run_checker 5000 700000 model-check
assert_simdisk all changed_writes -eq 0

checker_disks flash splitting
run_checker 1000 150000 model-check

checker_disks 4k rotating plain
run_checker 1000 150000 model-check

assert_exercised reads fua_writes flushes discards write_zeroes suspends swaps
[[ ${TARGET-} == striped ]] ||
	assert_exercised messages read_hits read_waits prefetch_used_bytes writes_through destages
