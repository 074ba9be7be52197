# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: every byte lands where the striped target puts it, in both directions

simdisk_create 64 preset=instant size=8M log_entries=0
head -c 1536K /dev/urandom >data

# round_trip MEMBERS UNIT OFFSET: on about 1 MiB.
round_trip() {
	local MEMBERS=("${SIMDISKS[@]:0:$1}") OFFSET=$3 stripe=$(($1 * $2)) sectors
	local keys=(cache_mib 1 buffer_mib 1)

	sectors=$(((MIB + stripe - 1) / stripe * stripe))
	head -c $((sectors * 512)) data >one
	tail -c $((sectors * 512)) data >two

	volume_create $sectors "$2" "${keys[@]}"
	dd if=one of="$VOL" bs=37888 oflag=direct status=none
	volume_swap "$(table_line striped $sectors "$2")"
	dd if="$VOL" bs=1M iflag=direct status=none | cmp - one || fail "written with $*"

	dd if=two of="$VOL" bs=1M oflag=direct status=none
	volume_swap "$(table_line adaptstripe $sectors "$2" "${keys[@]}")"
	dd if="$VOL" bs=9728 iflag=direct status=none | cmp - two || fail "read with $*"
	volume_remove
}

round_trip 1 1024 0
round_trip 2 1 0
round_trip 3 7 63
round_trip 4 128 2048
round_trip 5 100 1
round_trip 64 8 0
round_trip 64 24 5

# Volumes with different units and widths on the same disks.
MEMBERS=("${SIMDISKS[@]:0:4}")
volume_create 4096 128 buffer_mib 1
MEMBERS=("${SIMDISKS[@]:1:3}")
dm_create other "$(OFFSET=1024 table_line adaptstripe 3000 10 cache_mib 1 buffer_mib 1)"
io write:0+4096=1 &
blkio /dev/mapper/other write:0+3000=2 flush read:0+3000=2
wait $!
io flush read:0+4096=1
blkio /dev/sim1 read:0+1024=1 read:1024+1000=2
