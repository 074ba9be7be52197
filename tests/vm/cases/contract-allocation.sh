# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: every allocation may fail: I/O goes on, and a table is refused cleanly
# kernels: debug

faults=/sys/kernel/debug
simdisk_create 3 preset=instant size=32M log_entries=0 reserve_mib=32 discard=1
modprobe dm-adaptstripe
table=$(table_line adaptstripe $((3 * 20 * 1024)) 20 cache_mib 1 buffer_mib 1)

# inject KEY VALUE: for slab and page allocations alike.
inject() {
	echo "$2" >"$faults/failslab/$1"
	echo "$2" >"$faults/fail_page_alloc/$1"
}

# Only with our code on the stack, so that the test's own programs survive.
read -r _ size _ < <(grep '^dm_adaptstripe ' /proc/modules)
address=$(</sys/module/dm_adaptstripe/sections/.text)
inject require-start "$address"
inject require-end "$(printf '0x%x' $((address + size)))"
trap 'inject probability 0; inject require-start 0; inject require-end 0xffffffffffffffff' EXIT
inject verbose 0
inject times -1
inject ignore-gfp-wait N
echo 0 >$faults/fail_page_alloc/min-order
echo N >$faults/fail_page_alloc/ignore-gfp-highmem

# This volume also keeps the bios' slab alive: the kernel leaks when making one fails.
dm_create vol "$table"
refusals=0
inject probability 4
for ((i = 0; i < 12; i++)); do
	dmsetup load vol <<<"$table" 2>/dev/null || refusals=$((refusals + 1))
done
inject probability 0
assert "refusals > 1" "tables refused"

byte=0
for percent in 10 50 100; do
	byte=$((byte + 1))
	# Dirty data from before must get out, with no memory to be had.
	io "write:0+64=${byte}x16/128"
	message clear_stats
	inject probability $percent
	io "read:8192+64=0x8" "read:0+64=${byte}x4/128" flush \
		"&write:4097+30=${byte}x12" wait "read:4097+360=$byte" flush \
		discard:4096+64 "read:4160+64=$byte"
	inject probability 0
	((percent < 100)) || assert_status vol read_bypasses -gt 0
	assert_status vol dirty_bytes -eq 0
	message drop_cache
	io "read:0+64=${byte}x16/128"
done
