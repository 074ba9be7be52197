# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log that moves, fails and returns, random I/O agrees with a shadow copy
# kernels: 6.12
# campaign: 3600

checker_setup

checker_disks plain cached splitting slow cached
checker_logs
simdisk set all check_pages=1
run_checker 3000 250000 model-check
assert_simdisk all changed_writes -eq 0

if ((TORTURE)); then
	checker_disks 4k rotating plain
	checker_logs
	run_checker 0 50000 model-check
	assert_exercised log_detours log_errors
fi

assert_exercised reads fua_writes flushes discards write_zeroes suspends swaps messages \
	log_commits log_revocations
