# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: calibrate finds a shared link, a slow member and a slow host, and advise and restripe act on a profile
# clock: virtual
# kernels: 6.12

need_full_speed
checker_setup
preload adaptstripe blkio
simdisk_create 2 log_entries=0 size=64G shared_link=1 shared_link_mb_s=250
simdisk_create 1 log_entries=0 size=64G
simdisk_create 1 log_entries=0 preset=ultrastar
adaptstripe pool create tank "${SIMDISKS[@]}"

# Not --quick, whose 50 samples leave 0.3 ms of noise.
simdisk clear all
adaptstripe calibrate --dry-run --json tank >report
assert_simdisk all writes -eq 0
assert_json report '.bottleneck == "link" and (.links | length == 1) and
	(.links[0] | .members == ["/dev/sim0", "/dev/sim1"] and .mb_s > 220 and .mb_s < 280)'
assert_json report '[.members[].slow] == ["no", "no", "no", "both"]'
assert_json report '.members[3] | .positioning_ms > 7 and .positioning_ms < 9.5 and .spread_ms > 1.8 and
	.outer_mb_s > 50 and .outer_mb_s < 58 and .inner_mb_s < 32 and .queued_ms < 6'

adaptstripe pool remove tank /dev/sim3
assert_contains "$(adaptstripe calibrate --quick tank)" 'MB/s, shared by /dev/sim0 /dev/sim1.'
adaptstripe create tank/db --size 48M --unit 4K --cache 0 --buffer 0
adaptstripe create tank/idle --size 48M
assert_contains "$(adaptstripe advise tank/db)" 'Too little data'

# A trace that has no times, and one that is too much for the disks.
for ((i = 0; i < 300; i++)); do
	echo "0,$((i * 7919 % 300 * MIB)),4096,r,0" >>timeless
	echo "0,$((i * 7919 % 300 * MIB)),4096,r,0.0$((100 + i))" >>hasty
done
assert_refusal 7 'give --concurrency' advise --trace timeless
assert_contains "$(adaptstripe advise --trace timeless --concurrency 2)" '2.0 at a time'
assert_contains "$(adaptstripe advise --trace hasty)" 'it needs more disks'

# 16 KiB reads, four at a time, each of which takes all three arms.
load=()
for ((i = 0; i < 80; i++)); do
	load+=("&read:$((i * 37 % 80 * 256))+32x4/$((11 * MIB + 1024))" wait)
done
blkio "$DB" "${load[@]}"
adaptstripe advise --json tank/db >advice
assert_json advice '.verdict == "change" and .calibrated and .ceiling_mb_s > 330 and .ceiling_mb_s < 420 and
	.workload.mean_request_bytes == 16384 and .present.unit_bytes == 4096 and .gain > 0.2'

blkio "$DB" "${load[@]}" "${load[@]}" "${load[@]}" &
adaptstripe advise --json --seconds 3 tank >pool
wait $!
assert_json pool '.verdict == "wide" and .skew < 0.2 and .volumes[0].disks_busy > 1 and
	.volumes[1].disks_busy == 0'

adaptstripe restripe --json tank/db --unit auto >moved
assert_json moved ".unit_bytes == $(jq .best.unit_bytes advice) and .moved_bytes > 0"
blkio "$DB" "${load[@]}"
assert_contains "$(adaptstripe restripe tank/db --unit auto 2>&1)" 'not worth the move'

# RAM disks are read by the caller's CPU, so two are no faster than one.
modprobe brd rd_nr=2 rd_size=65536
adaptstripe pool create ram /dev/ram[01]
assert_contains "$(adaptstripe calibrate --quick ram)" 'Bottleneck: the host'
