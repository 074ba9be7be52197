# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: fast synced appends stay with the log, and are given no trial on the members
# clock: virtual
# kernels: 6.12

need_full_speed
preload fio
log_disks 4 'preset=7200rpm size=16G store=0' 'preset=ssd-datacentre size=1G'
LOG_MIB=256 logged_create $((32 * GIB)) 1024 buffer_mib 64
io write:0 flush ms:1000
message clear_stats
fio --name=load --filename="$VOL" --direct=1 --thread --output=fio.log --rw=write --bs=8k \
	--fdatasync=1 --numjobs=16 --size=2m --offset_increment=1g
assert_status vol log_commits -ge 4000
assert_status vol writes_through -eq 0
