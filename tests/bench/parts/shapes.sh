# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Wide arrays, where the CPU is the limit, and reads that are regular but not sequential.

use_disks on

# shape NAME DISKS FIO-OPTION...
shape() {
	WIDTH=$2
	for system in stripe adaptstripe; do
		on_system "$system" run_direct "shape~$1~$system" "${@:3}"
	done
}

shape wide-read 24 --rw=read --bs=512k --iodepth=128 --io_size=4g
shape wide-write 24 --rw=write --bs=512k --iodepth=128 --io_size=4g
shape wide-reader 24 --rw=read --bs=256k --io_size=1g
shape wide-writer 24 --rw=write --bs=256k --io_size=1g
shape strided 4 --rw=read:240k --bs=16k --io_size=64m
shape backward 4 --rw=read:-128k --bs=64k --io_size=512m
shape paced 4 --rw=randwrite --bs=8k --thinktime=2ms --fsync=1000 --size=200g --io_size=160m
shape mixed 4 --rw=randrw --rwmixread=70 --bs=8k --iodepth=16 --size=200g --io_size=64m
