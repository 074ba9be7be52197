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

VARIANT=${PART#*-}
cp -r "$ROOT/tests/bench/jobs" .
[[ ! -d $TRACES ]] || cp -r "$TRACES" traces
preload fio
# shellcheck source=/dev/null
. "$ROOT/tests/bench/parts/${PART%%-*}.sh"
cp ./*.json "$RESULTS"
