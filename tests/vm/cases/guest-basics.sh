# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the guest has two CPUs, autoloads modules and makes device nodes

assert_eq "$(nproc)" 2 CPUs

dmsetup create zeroes --table '0 2048 zero'
assert_eq "$(blockdev --getsz /dev/mapper/zeroes)" 2048 sectors

assert_fails dmsetup create bad --table '0 2048 linear'
assert_logged 'Invalid argument count'
