# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Cache hits on one CPU and on two, in real time.  The runs take turns, since
# the speed of the host wanders.

modprobe null_blk nr_devices=4 gb=64 irqmode=0
MEMBERS=(/dev/nullb{0..3})
volume_create $((256 * GIB)) "$UNIT" cache_mib 64
blkio "$VOL" read:0+1024x32

for round in 1 2 3; do
	for cpus in 1 2; do
		run_fio "scaling~$cpus~$round" --direct=1 --thread --group_reporting --norandommap \
			--filename="$VOL" --bs=4k --rw=randread --size=16m --time_based \
			--ramp_time=1 --runtime=4 --gtod_reduce=1 --numjobs="$cpus" \
			--cpus_allowed=0-1 --cpus_allowed_policy=split --name=hits
	done
done
