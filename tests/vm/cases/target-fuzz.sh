# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: mangled table lines and messages are refused without a trace, or accepted whole
# campaign: 900

simdisk_create 2 preset=instant size=8M
volume_create 4096 8 cache_mib 1 buffer_mib 1 prefetch conditional
io write:0+4096=1

rounds=$((TORTURE ? 3000 : 200))
read -r tables messages <<<"$(table-fuzz vol "$SEED" $rounds)"
assert_between "$tables" 1 $((rounds - 1)) "tables accepted"
assert_between "$messages" 1 $((rounds - 1)) "messages accepted"
io read:0+4096=1
