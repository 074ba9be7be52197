# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Hits, misses and buffered writes on one CPU and on two, in real time.  The speed of the
# host wanders, so each short run on two is compared with one on one just before it.

modprobe null_blk nr_devices=4 gb=64 irqmode=0
MEMBERS=(/dev/nullb{0..3})

# scale NAME FIO-OPTION...: each job has an area of its own.
scale() {
	local round cpus

	for round in {1..11}; do
		for cpus in 1 2; do
			run_fio "scaling~$1~$cpus~$round" --direct=1 --thread --group_reporting \
				--norandommap --filename="$VOL" --time_based --ramp_time=300ms --runtime=1 \
				--gtod_reduce=1 --numjobs="$cpus" --cpus_allowed=0-1 \
				--cpus_allowed_policy=split --offset_increment=16m "${@:2}" --name="$1"
		done
	done
}

# null_blk does not rotate, so two callers would be sent past the cache.
volume_create $((256 * GIB)) "$UNIT" cache_mib 64 buffer_mib 64 bypass_kib 0 prefetch off
blkio "$VOL" read:0+1024x64
scale hits --bs=4k --rw=randread --size=16m
scale misses --bs=64k --rw=randread --size=200g
scale writes --bs=64k --rw=randwrite --size=16m
