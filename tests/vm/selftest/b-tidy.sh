# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: shares the boot of a-litter and finds nothing of it

[[ -e /run/littered ]]
assert_eq "$(dmsetup ls)" 'No devices found'
assert_eq "$(losetup --all)" ''
assert_eq "$(ls -A)" ''
echo written >"$RESULTS/file"
