# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: with a log, power cuts spare all that a flush or FUA acknowledged
# campaign: 3600

checker_setup

checker_disks cached slow cached
checker_logs
run_checker 15 400 cut-raw

checker_disks rotating rotating
checker_logs
run_checker 5 200 cut-raw

checker_disks plain slow splitting
checker_logs
run_checker 5 200 cut-raw

checker_disks 4k cached slow
checker_logs
run_checker 5 200 cut-raw

assert_exercised flushes fua_writes discards write_zeroes unflushed_sectors_lost \
	log_commits log_revocations replays
((!TORTURE)) || assert_exercised laps cuts_when_full log_checkpoints log_detours log_errors \
	recoveries_cut starts_refused starts_without_log
