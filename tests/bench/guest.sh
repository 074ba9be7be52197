# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# One part of the benchmark, inside its guest.  A part leaves JSON files, named
# by words with "~" between them, and the host makes the tables of those.

# shellcheck source=tests/bench/systems.sh
. "$ROOT/tests/bench/systems.sh"

# put NAME VALUE: a result that no program wrote.
put() {
	echo "$2" >"$1.json"
}

# replay_on NAME TRACE [OPTION...]
replay_on() {
	adaptstripe replay --yes --json --fold "${@:3}" "$2" "$VOL" >"$1.json" 2>replay.log ||
		fail "$1: $(<replay.log)"
}

# run_fio NAME ARGUMENT...
run_fio() {
	DEVICE=$VOL fio --output-format=json --output="$1.json" --disable_slat=1 "${@:2}" ||
		fail "$1: fio failed"
}

# run_direct NAME FIO-OPTION...: one job on $VOL, with what those of jobs/ have in common.
run_direct() {
	run_fio "$1" --filename="$VOL" --direct=1 --ioengine=libaio --thread --group_reporting \
		--norandommap --end_fsync=1 "${@:2}" --name=direct
}

# counted NAME COMMAND...: runs COMMAND NAME..., and keeps what the spare device and
# a volume of ours have counted meanwhile.
counted() {
	local key counters=()

	[[ ! $SPARE ]] || simdisk clear "$SPARE"
	[[ $SYSTEM != logged ]] || message clear_stats
	"$2" "$1" "${@:3}"
	[[ $SPARE ]] || return 0
	simdisk_stats "$SPARE"
	for key in writes write_sectors flushes; do
		counters+=("\"$key\": ${SIMDISK[$key]}")
	done
	if [[ $SYSTEM == logged ]]; then
		assert_status vol log_errors -eq 0
		counters+=("\"status\": \"$(dmsetup status --noflush vol)\"")
	fi
	put "counters~$1" "{$(IFS=, && echo "${counters[*]}")}"
}

# Gets over what a system does only once, at its first commit.
first_commit() {
	blkio "$VOL" write:0 flush
	pause 1
}

# run_synced NAME LOAD WRITERS MIB FIO-OPTION...: a load of jobs/synced.job.
run_synced() {
	WRITERS=$3 EACH=$(($4 / $3))m run_fio "$1" "${@:5}" --section="$2" jobs/synced.job
}

VARIANT=${PART#*-}
cp -r "$ROOT/tests/bench/jobs" .
[[ ! -d $TRACES ]] || cp -r "$TRACES" traces
preload fio blkio
# shellcheck source=/dev/null
. "$ROOT/tests/bench/parts/${PART%%-*}.sh"
find . -maxdepth 1 -name '*.json' -exec cp -t "$RESULTS" {} +
