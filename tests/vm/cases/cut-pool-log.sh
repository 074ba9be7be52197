# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: no synced write is lost to a cut while a pool is upgraded or its log changes
# kernels: 6.12
# campaign: 3600

need_program jq
[[ -e /proc/self/io ]] || skip 'this kernel does not count the writes of a process'
LOG=/dev/sim2
pool_disks 2 latency_us=2000
pool_disks 1 size=52M rotational=0
RANDOM=$SEED
round=0

# The writer stamps one block after another, and names the first that fails.
start_writer() {
	local i steps=()

	for ((i = 0; i < 3000; i++)); do
		steps+=("fua:$((i * 8))=$((round % 255 + 1))" ms:10)
	done
	blkio "$DB" "${steps[@]}" 2>writer &
	writer=$!
}

# has_written PID COUNT: it has made so many write calls, or has ended.
has_written() {
	local key value

	while read -r key value; do
		[[ $key != syscw: ]] || ((value >= $2)) || return 1
	done 2>/dev/null <"/proc/$1/io" || true
}

# cut_during LEAST MOST ARGUMENT...: cuts the power after the tool's LEAST to MOST writes,
# or when a disk holds a request.
cut_during() {
	local writes=$(($1 + RANDOM % ($2 - $1 + 1))) tool writer synced

	round=$((round + 1))
	echo "round $round: cut after $writes writes of '${*:3}'"
	start_writer
	adaptstripe "${@:3}" >/dev/null 2>&1 &
	tool=$!
	until has_written $tool $writes || simdisk_is sim1 held -gt 0; do :; done
	simdisk cut $((SEED + round))
	kill -KILL $tool 2>/dev/null || true
	wait $tool 2>/dev/null || true
	simdisk set all hold=none

	# A table swap that the cut has stopped halfway would keep the writer waiting.
	dmsetup wipe_table --noflush --nolockfs tank-db
	wait "$writer" || true
	crash_pool
	[[ $(<writer) =~ fua:([0-9]+)= ]] || fail "the writer did not meet the cut: $(<writer)"
	synced=$((BASH_REMATCH[1] / 8))

	adaptstripe activate --timeout 0
	((synced == 0)) || blkio "$DB" "read:0=$((round % 255 + 1))x$synced"
	adaptstripe pool list --json >pools.json
	assert_json pools.json '.pools[0] | .state == "ok" and .volumes[0].state == "active"'
}

has_log() {
	jq --exit-status '.pools[0].log' pools.json >/dev/null
}

for ((pass = 0; pass < (TORTURE ? 25 : 1); pass++)); do
	adaptstripe pool create --force --format 1 tank /dev/sim[01]
	adaptstripe create tank/db --size 12M --unit 4K --buffer 16M --set max_age_ms=3600000
	cut_during 1 8 pool upgrade tank
	adaptstripe pool upgrade tank

	# Clearing and timing the device take the first 84.
	cut_during 85 93 pool add --log --force tank $LOG
	has_log || adaptstripe pool add --log --force tank $LOG

	# A second volume takes half of the ring.
	cut_during 2 10 create tank/more --size 2M

	# While the volume is drained, and then while the change is recorded.
	blkio "$DB" fua:0=0
	simdisk set sim1 hold=writes
	cut_during 99 99 pool remove tank $LOG
	cut_during 1 6 pool remove tank $LOG
	adaptstripe pool destroy --yes tank
done
