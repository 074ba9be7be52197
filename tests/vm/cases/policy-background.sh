# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: background work is measured out in time, and a volume that waits for it gets its turn
# clock: virtual

need_full_speed
preload blkio
lazy=(high_watermark 90 low_watermark 0)

# destage_after_reads PRESET: sets $largest, in sectors, once the disk's rate is known.
destage_after_reads() {
	local request

	simdisk_create 1 "preset=$1" store=0
	simdisk_unscheduled
	volume_create $((16 * GIB)) "$GIB" cache_mib 32 buffer_mib 16 "${lazy[@]}"
	io read:0+128x256 ms:1000
	simdisk clear sim0
	# Destages that began beside the writer would be cut short where it had got to.
	io "write:$GIB+1024x16"
	message high_watermark 25
	pause 1
	assert_status vol dirty_bytes -eq 0
	largest=0
	for request in $(simdisk_requests sim0 write); do
		largest=$((${request#*+} > largest ? ${request#*+} : largest))
	done
	assert_simdisk sim0 max_in_flight -eq 2
	volume_remove
	simdisk_remove_all
}

# A reader who comes finds an access time's worth in the drive, in two halves.
destage_after_reads 7200rpm
assert_eq "$largest" 2048 "the largest destage on a fast drive"
destage_after_reads ultrastar
assert_eq "$largest" 512 "the largest destage on a slow drive"

# Of 16 callers behind a full buffer, the readers fill the drive's queue, and few writers wait.
preload fio
simdisk_create 1 store=0 log_entries=0 write_cache=1
volume_create $((16 * GIB)) "$GIB" buffer_mib 4
fio --name=crowd --filename="$VOL" --direct=1 --ioengine=libaio --thread --norandommap --rw=randrw \
	--rwmixread=30 --bs=32k --iodepth=16 --number_ios=2000 --output-format=json --output=crowd.json
read -r read_us write_us < <(jq -r '.jobs[0] | [(.read, .write).lat_ns.mean / 1000 | floor] | @tsv' \
	crowd.json)
assert "$read_us > 2 * $write_us" "microseconds for a read and a write"
volume_remove
simdisk_remove_all

# Beside a volume that keeps the arm busy with its own destages, far away.
simdisk_create 1 preset=instant store=0 latency_us=5000 log_entries=0
volume_create "$GIB" "$GIB" buffer_mib 1 queue_depth 1 age_weight_permille 100
dm_create busy "$(OFFSET=$((900 * GIB)) table_line adaptstripe "$GIB" "$GIB" buffer_mib 1 \
	queue_depth 1 age_weight_permille 100)"
blkio /dev/mapper/busy write:0x100000/16 &
pause 1

# takes_under MS WHAT STEP...
takes_under() {
	local before after

	now_ms before
	io "${@:3}"
	now_ms after
	assert "after - before < $1" "$2 took $((after - before)) ms"
}

takes_under 2000 "a flush" write:0x4/16 flush
takes_under 6000 "overfilling the buffer" write:0x300/16
assert_status vol write_stalls -gt 0
kill $!
