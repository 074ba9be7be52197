# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
# description: without memory, commits end, no record wins over a later write, and a replay can be repeated
# kernels: debug

log_disks 2 'size=32M log_entries=0 reserve_mib=8' 'size=32M log_entries=0 reserve_mib=16'
inject_into_module
logged_create $((32 * MIB)) 128 cache_mib 1 buffer_mib 1 max_age_ms 3600000
# It keeps the bios' slab alive: the kernel leaks when making one fails.
dm_create keeper "$(OFFSET=$((24 * MIB)) table_line adaptstripe 256 128)"

load() {
	failing_at "$1" dmsetup load vol --table "$TABLE"
}

each_site load
assert "refusals > 10" "tables refused"
volume_swap "$TABLE"

# The write finds no memory for its first block, so all of it goes to the member.
io write:8+56=1 flush
message clear_stats
inject probability 100
io write:0+32=2 flush write:1000=3 fua:2000=4 flush
inject probability 0
assert_status vol writes_through -eq 3
assert_status vol log_revocations -gt 0
assert_status vol log_errors -eq 0
log_restart
io read:0+32=2 read:32+32=1 read:1000=3 read:2000=4

replay() {
	io "write:0+16=$1" flush discard:0+8 flush
	log_crash
	dmsetup create --notable vol
	dmsetup load vol <<<"$TABLE"
	failing_at "$1" dmsetup resume vol || dmsetup resume vol || fail "the volume stays down"
	assert_status vol log_recovered_bytes -gt 0
	io read:0=0 "read:8=$1" || fail "the replay has gone wrong"
}

each_site replay
assert "sites > 2" "allocations in a replay"
