# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: power cuts spare all that a flush or FUA acknowledged, whatever the drives cache
# campaign: 1800

checker_setup

checker_disks plain slow splitting
run_checker 10 300 cut-raw

checker_disks cached cached rotating
run_checker 10 300 cut-raw

checker_disks cached plain slow flash
run_checker 10 300 cut-raw

checker_disks 4k cached
run_checker 5 100 cut-raw

assert_exercised flushes fua_writes unflushed_sectors_lost
