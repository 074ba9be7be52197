# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: mangled table lines and messages are refused without a trace, or accepted whole
# campaign: 900

# fuzz ROUNDS [KEY VALUE]...
fuzz() {
	local counts tables messages

	volume_create 4096 8 cache_mib 1 buffer_mib 1 prefetch conditional "${@:2}"
	io write:0+4096=1 flush write:0+64=2
	counts=$(table-fuzz vol "$SEED" "$1")
	read -r tables messages <<<"$counts"
	assert_between "$tables" 1 $(($1 - 1)) "tables accepted"
	assert_between "$messages" 1 $(($1 - 1)) "messages accepted"
	io read:0+64=2 read:64+4032=1
	volume_remove
}

simdisk_create 2 preset=instant size=8M
fuzz $((TORTURE ? 3000 : 200))

MEMBERS=("${SIMDISKS[@]}")
simdisk_create 1 preset=ssd-datacentre size=18M
read -ra keys <<<"$(log_keys /dev/sim2)"
OFFSET=$LOG_OFFSET fuzz $((TORTURE ? 3000 : 200)) "${keys[@]}" log_generation 7
