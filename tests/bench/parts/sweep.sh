# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# The closed-loop sweep: random requests by size, concurrency, think time and unit,
# beside what `advise` says.
#
# "paper" keeps to the assumptions of Varki and Wang: no cache, and disks that
# serve in order of arrival.  The advice comes from the load's numbers.
# "default" has everything as it ships, and the advice comes from the profile.
# "reads", "mixed" and "writes" are like it, but on the other drive.  The model's
# constants are never fitted to those.

WIDTH=${VARIANT#*-} KIND=${VARIANT%-*}
THINK_US=40000 SHARE=$((128 * GIB))
DISK_OPTIONS=(store=1 store_below=16M)
READS=100 SIZES=(4 64 256 1024 4096)
[[ $KIND != mixed ]] || READS=70
[[ $KIND != writes ]] || READS=0
if [[ $KIND != paper && $KIND != default ]]; then
	DISK_OPTIONS+=(preset=ultrastar)
	SHARE=$((32 * GIB))
fi
# A load has to outlast the buffer many times over, or it measures only that.
((READS == 100)) || BUFFER_MIB=8 SIZES=(64 256 1024)
keys=(cache_mib "$CACHE_MIB" buffer_mib "$BUFFER_MIB") stored=()
if [[ $KIND == paper ]]; then
	DISK_OPTIONS+=(starvation_ms=0)
	keys=(scheduler none) stored=(--set scheduler=none)
fi

# load NAME KIB PROCESSES THINK-US DEVICE...: one device after the other.  The
# first process to finish stops the rest, so that the concurrency never falls.
# fio's think time is fixed, and equal ones would let the processes fall into
# step and never meet, so they are spread by a quarter each way.
load() {
	local device i jobs=() requests=560

	# Large requests that queue fall unevenly on the disks for long stretches.
	(($2 < 1024 || $3 == 1)) || requests=1600
	((READS == 100)) || requests=$(($2 < 256 ? 2400 : 960))

	for device in "${@:5}"; do
		for ((i = 0; i < $3; i++)); do
			jobs+=("--name=$device" "--filename=/dev/mapper/$device"
				"--thinktime=$(($4 * (3 * $3 + 2 * i + 1) / (4 * $3)))")
			((i)) || jobs+=(--stonewall)
		done
	done
	run_fio "$1" --direct=1 --thread --group_reporting --norandommap --rw=randrw \
		--rwmixread="$READS" --end_fsync=1 --bs="$2k" --number_ios=$((requests / $3)) \
		--randrepeat=0 --randseed=$((RANDOM << 15 | RANDOM)) --exitall --exit_what=group "${jobs[@]}"
}

# From the request's size up, every unit puts it on one disk, so the largest
# stands for all.  Likewise the one that puts it on all disks stands for the
# smaller ones, though LVM's 64 KiB is always measured itself.
units_for() {
	local kib

	units=(u4096)
	for ((kib = $1 / 2; kib >= 4 && kib >= $1 / WIDTH; kib /= 2)); do
		units+=("u$kib")
	done
	(($1 / WIDTH <= 64)) || units+=(u64)
}

point() {
	local name=$KIND~$WIDTH~$1~$2~$3 numbers=()

	if [[ $KIND == paper ]]; then
		numbers=(--request-size "$1K" --concurrency "$2" --think $(($3 / 1000)))
	else
		dmsetup message tank-db 0 clear_stats
		load profile "$@" tank-db
	fi
	adaptstripe advise --json tank/db "${numbers[@]}" >"advice~$name.json"
	units_for "$1"
	load "sweep~$name" "$@" "${units[@]}"
}

preload adaptstripe
new_disks
[[ $KIND != paper ]] || simdisk_unscheduled
adaptstripe pool create tank "${SIMDISKS[@]}"
adaptstripe calibrate --json tank >"calibration~$VARIANT.json"
adaptstripe create tank/db --size $((WIDTH * SHARE / GIB))G --unit 512K --cache "${CACHE_MIB}M" \
	--buffer "${BUFFER_MIB}M" "${stored[@]}" >/dev/null
for ((kib = 4; kib <= 4096; kib *= 2)); do
	dm_create "u$kib" "$(OFFSET=$((16 * MIB)) table_line adaptstripe $((WIDTH * SHARE)) \
		$((kib * KIB)) "${keys[@]}")"
done

# fio multiplies a seed by the thread's number, so small ones would repeat offsets.
RANDOM=1
for size in "${SIZES[@]}"; do
	for processes in 1 2 4 16; do
		point "$size" "$processes" 0
		((processes < 4)) || point "$size" "$processes" "$THINK_US"
	done
done
rm -f profile.json
