# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# A working set of eight times our cache, with and without the kernel's dm-cache above the
# volume, on an SSD and in write-through mode.  The table line is the one in tuning.rst.

use_disks on

# tier_load NAME FIO-OPTION...
tier_load() {
	run_direct "tiered~$1~$TIER" --bs=8k --iodepth=16 --size=200g --io_size=128m \
		--randrepeat=0 --randseed="$((++round))" "${@:2}"
}

tier_loads() {
	local round=0 hot=--random_distribution=zoned:95/1:5/99

	tier_load cold --rw=randread "$hot"
	tier_load warming --rw=randread "$hot" --io_size=384m
	tier_load hot --rw=randread "$hot"
	tier_load mixed --rw=randrw --rwmixread=70 "$hot"
	tier_load even --rw=randread
	tier_load stream --rw=read --bs=64k --iodepth=1 --offset=100g --size=512m --io_size=512m
}

with_tier() {
	use_spare datacentre
	new_spare store=1 store_below=64M size=8G
	dm_create tier-meta "0 $((64 * MIB)) linear $SPARE 0"
	dm_create tier-data "0 $((4 * GIB)) linear $SPARE $((64 * MIB))"
	dm_create tier "0 $SECTORS cache /dev/mapper/tier-meta /dev/mapper/tier-data $VOL 512 \
2 writethrough metadata2 smq 0"
	VOL=/dev/mapper/tier tier_loads
	assert_status vol write_through = no
	dmsetup remove tier tier-meta tier-data
}

modprobe -a dm-cache dm-cache-smq
TIER=plain on_system adaptstripe tier_loads
TIER=dm-cache on_system adaptstripe with_tier
