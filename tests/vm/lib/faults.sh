# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# Allocations of our module that fail, on the debug kernel.

FAULTS=/sys/kernel/debug

# inject KEY VALUE: for slab and page allocations alike.
inject() {
	echo "$2" >"$FAULTS/failslab/$1"
	echo "$2" >"$FAULTS/fail_page_alloc/$1"
}

# Only with our code on the stack, so that the test's own programs survive.
inject_into_module() {
	local size address

	modprobe dm-adaptstripe
	read -r _ size _ < <(grep '^dm_adaptstripe ' /proc/modules)
	address=$(</sys/module/dm_adaptstripe/sections/.text)
	inject require-start "$address"
	inject require-end "$(printf '0x%x' $((address + size)))"
	# Later cases share the boot, and would hang if allocations that may wait failed.
	trap 'inject probability 0; inject ignore-gfp-wait Y
		inject require-start 0; inject require-end 0xffffffffffffffff' EXIT
	inject verbose 0
	inject times -1
	inject ignore-gfp-wait N
	echo 0 >$FAULTS/fail_page_alloc/min-order
	echo N >$FAULTS/fail_page_alloc/ignore-gfp-highmem
}

# each_site COMMAND...: runs it with the first of our allocations failing, then
# with the second, until it makes no more.  Sets $sites and $refusals.
each_site() {
	local left

	refusals=0
	for ((sites = 0; ; sites++)); do
		inject times 1
		"$@" $((sites + 1)) 2>/dev/null || refusals=$((refusals + 1))
		left=$(($(<$FAULTS/failslab/times) + $(<$FAULTS/fail_page_alloc/times)))
		((left < 2)) || break
	done
	inject times -1
	echo "$1: $sites allocations, $refusals refusals"
}

# failing_at N PROGRAM...
failing_at() {
	(echo "$1" >/proc/self/fail-nth && exec "${@:2}")
}
