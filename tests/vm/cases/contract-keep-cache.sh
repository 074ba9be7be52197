# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: the cache survives only an announced swap, and only where it is still true
# clock: virtual

preload blkio dmsetup
simdisk_create 2 preset=instant
keys=(cache_mib 8 buffer_mib 1 prefetch off)

# Two MiB, of which each member has a byte of its own.
warm_up() {
	volume_swap "$(table_line adaptstripe $((8 * MIB)) 64 "${keys[@]}")"
	io write:0+64=1x32/128 write:64+64=2x32/128 flush
	assert_status vol cached_bytes -eq $((2 << 20))
}

announced_swap() {
	dmsetup load vol <<<"$1"
	message keep_cache
	dmsetup resume vol
}

volume_create $((8 * MIB)) 64 "${keys[@]}"
warm_up
announced_swap "$(table_line adaptstripe $((16 * MIB)) 64 "${keys[@]}")"
io read:0+64=1x32/128 read:64+64=2x32/128
assert_status vol read_misses -eq 0

# Blocks are known by their place on a member: other lines, another order, a later start.
announced_swap "$(MEMBERS=(/dev/sim1) && OFFSET=1024 table_line adaptstripe 512 8 "${keys[@]}")
$(MEMBERS=(/dev/sim0) && START=512 table_line adaptstripe "$MIB" 8 "${keys[@]}")"
assert_status vol cached_bytes -eq $(((256 + 1024) << 10))
io read:0+64=2x8 read:512+64=1x32
assert_status vol read_misses -eq 0

# These would straddle two blocks.
warm_up
announced_swap "$(OFFSET=1 table_line adaptstripe $((8 * MIB)) 64 "${keys[@]}")"
assert_status vol cached_bytes -eq 0

# is_forgotten COMMAND...: with a write to a member after the suspend, and then COMMAND.
is_forgotten() {
	dmsetup suspend vol
	blkio /dev/sim0 write:0=3
	"$@"
	dmsetup resume vol
	io read:0=3
}

reload() {
	pause "$1"
	dmsetup load vol <<<"$(table_line adaptstripe $((8 * MIB)) 64 "${keys[@]}")"
}

warm_up
is_forgotten reload 0
warm_up
message keep_cache
is_forgotten true
warm_up
message keep_cache
pause 3
is_forgotten reload 0
warm_up
message keep_cache
is_forgotten reload 3

# Data that a member refuses is handed over as ever.
warm_up
drain_impatiently
simdisk set sim0 fail=writes
io write:0=4
announced_swap "$(table_line adaptstripe $((8 * MIB)) 64 "${keys[@]}")"
assert_status vol failed_bytes -eq 4096
assert_status vol cached_bytes -eq 0
simdisk set sim0 fail=none
wait_for 10 status_is vol dirty_bytes -eq 0
blkio /dev/sim0 read:0=4
