# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Volumes that share disks, after Sundaram, Goyal, Radkov and Shenoy.

# make_volume SYSTEM NAME SECTORS CACHE_MIB BUFFER_MIB: at $OFFSET on ${MEMBERS[@]}.
make_volume() {
	if [[ $1 == stripe ]]; then
		dm_create "$2" "$(table_line striped "$3" "$UNIT")"
	else
		dm_create "$2" "$(table_line adaptstripe "$3" "$UNIT" cache_mib "$4" buffer_mib "$5")"
	fi
}

# neighbours NAME SMALL-DEPTH LARGE-DEPTH [LARGE-PATTERN]
neighbours() {
	local system

	for system in stripe adaptstripe; do
		new_disks
		make_volume "$system" small $((200 * GIB)) 128 32
		OFFSET=$((50 * GIB)) make_volume "$system" large $((200 * GIB)) 128 32
		SMALL=/dev/mapper/small LARGE=/dev/mapper/large SMALL_DEPTH=$2 LARGE_DEPTH=$3 \
			LARGE_PATTERN=${4:-randread} run_fio "neighbours~$1~$system" jobs/neighbours.job
		dmsetup remove small large
		simdisk_remove_all
	done
}

# poisson SEED MEAN-GAP-MS: 40 seconds of random 16 KiB reads over 100 GiB.
# The seeds 0 and 1 give the same reads.
poisson() {
	awk -v seed="$1" -v gap="$2" 'BEGIN {
		srand(seed)
		while ((ms -= gap * log(1 - rand())) < 40000)
			printf "%.0f 0 %.0f 32 1\n", ms * 1e6, int(rand() * 6553600) * 32
	}'
}

# placement SYSTEM narrow|wide LOAD MEAN-GAP-MS...: a volume for each gap.
placement() {
	local i gaps=("${@:4}") pids=()

	new_disks
	for i in "${!gaps[@]}"; do
		poisson $((i + 1)) "${gaps[i]}" >"poisson-$i"
		if [[ $2 == narrow ]]; then
			MEMBERS=("${SIMDISKS[i]}")
			make_volume "$1" "v$i" $((100 * GIB)) 64 16
			MEMBERS=()
		else
			OFFSET=$((i * 25 * GIB)) make_volume "$1" "v$i" $((100 * GIB)) 64 16
		fi
	done
	for i in "${!gaps[@]}"; do
		VOL=/dev/mapper/v$i replay_on "placement~$3~$2~$1~$i" "poisson-$i" \
			--format disksim --time-unit ns &
		pids+=($!)
	done
	for i in "${pids[@]}"; do
		wait "$i"
	done
	dmsetup remove_all
	simdisk_remove_all
}

preload awk
neighbours 1-8 1 8
neighbours 1-32 1 32
neighbours 4-8 4 8
neighbours 4-2 4 2
neighbours 1-stream 1 4 read

for system in stripe adaptstripe; do
	for width in narrow wide; do
		placement "$system" "$width" balanced 12 12 12 12
		placement "$system" "$width" skewed 9 9 12 12
		placement "$system" "$width" one-hot 5 22 22 22
	done
done
