# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: members that are md RAID-5 arrays

need_program mdadm
need_module raid456
simdisk_create 6 preset=instant size=32M write_cache=1 jitter_us=300 log_entries=0

for i in 0 1; do
	mdadm --create "/dev/md$i" --quiet --run --assume-clean --level=5 --chunk=16 \
		--raid-devices=3 "${SIMDISKS[@]:3*i:3}"
done
MEMBERS=(/dev/md0 /dev/md1)
check_stack $((32 * MIB)) 64
