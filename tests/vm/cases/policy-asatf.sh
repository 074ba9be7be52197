# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the disk queue goes by distance and age, for all volumes and partitions together
# kernels: 6.1
# clock: virtual

preload blkio
simdisk_create 1 preset=instant partitions=1 size=1T
simdisk_unscheduled

# at GIB...: the requests that read a block at each of these places.
at() {
	local gib found=()

	for gib; do
		found+=("$((gib * GIB))+8")
	done
	echo "${found[*]}"
}

# queue_up STEP...: the first read holds the disk until all have been submitted.
queue_up() {
	simdisk clear sim0
	simdisk set sim0 hold=all
	io "$@" &
	pause 3
	simdisk set sim0 hold=none
	wait $!
}

scattered=()
for gib in 100 900 110 500 130 20; do
	scattered+=("&read:$((gib * GIB))")
done

volume_create $((1024 * GIB)) "$GIB" queue_depth 1
assert_status vol m0.scheduler = asatf
queue_up "${scattered[@]}"
assert_requests sim0 read "$(at 100 110 130 20 500 900)"
assert_status vol m0.ios -eq 6
assert_status vol m0.queue_us -gt $((5 * 2500000))
assert_status vol m0.service_us -gt 2500000

# Two seconds of waiting outweigh any seek, unless the weight is 0.
aged=("&read:$((100 * GIB))" "&read:$((900 * GIB))" ms:2000 "&read:$((110 * GIB))")
queue_up "${aged[@]}"
assert_requests sim0 read "$(at 100 900 110)"
message age_weight_permille 0
queue_up "${aged[@]}"
assert_requests sim0 read "$(at 100 110 900)"

message scheduler fifo
queue_up "${scattered[@]}"
assert_simdisk sim0 max_in_flight -eq 1
assert_requests sim0 read "$(at 100 900 110 500 130 20)"

message scheduler none
queue_up "${scattered[@]}"
assert_simdisk sim0 max_in_flight -eq 6
volume_remove

# Reads go before destages that were there first.
simdisk set sim0 latency_us=10000
volume_create $((1024 * GIB)) "$GIB" queue_depth 1 buffer_mib 1 high_watermark 10 low_watermark 0
simdisk clear sim0
io write:0=1x25/64 ms:5 "&read:$((900 * GIB))x3/64" wait ms:500
order=
while read -r _ op _; do
	order+=${op:0:1}
done </proc/simdisk/sim0/log
assert_eq "$order" wrrrwwwwwwwwwwwwwwwwwwwwwwww "the order of reads and writes"
volume_remove
simdisk set sim0 latency_us=0

# One queue, in the whole disk's addresses, for volumes on two partitions.
addpart /dev/sim0 1 $((100 * GIB)) $((100 * GIB))
addpart /dev/sim0 2 $((200 * GIB)) $((700 * GIB))
dm_create vol "0 $((100 * GIB)) adaptstripe 1 8 /dev/sim0p1 0 2 queue_depth 1"
dm_create other "0 $((700 * GIB)) adaptstripe 1 1024 /dev/sim0p2 0 2 queue_depth 1"
simdisk clear sim0
simdisk set sim0 hold=all
io '&read:0' "&read:$((90 * GIB))" "&read:$((10 * GIB))" &
wait_for 5 simdisk_is sim0 held -eq 1
blkio /dev/mapper/other "&read:$((600 * GIB))" '&read:0' &
pause 1
simdisk set sim0 hold=none
wait
assert_requests sim0 read "$(at 100 110 190 200 800)"
