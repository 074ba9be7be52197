# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# The demo, inside a guest in virtual time.  Every measurement starts on new
# disks and an empty cache, and reads and writes only the guest's RAM.

VOLUME=/dev/mapper/demo
WIDTH=4 UNIT_KIB=512 CACHE_MIB=256 BUFFER_MIB=64
TARGETS=(striped adaptstripe)

# new_disks [OPTION...]
new_disks() {
	[[ ! -v SIMDISKS[0] ]] || simdisk_remove_all
	simdisk_create "$WIDTH" size=1T write_cache=0 log_entries=0 "$@"
}

map_adaptstripe() {
	adaptstripe map demo --unit "${UNIT_KIB}K" --cache "${CACHE_MIB}M" \
		--buffer "${BUFFER_MIB}M" "${SIMDISKS[@]}"
}

map_striped() {
	local sectors=$((WIDTH * $(<"/sys/block/${SIMDISKS[0]##*/}/size")))

	dmsetup create demo \
		--table "0 $sectors striped $WIDTH $((UNIT_KIB * 2)) ${SIMDISKS[*]/%/ 0}"
}

# measure TARGET REPORT COMMAND...: these disks take the time but keep no data.
measure() {
	new_disks store=0
	"map_$1" >/dev/null
	"${@:3}" >"$2"
	if [[ $1 == adaptstripe ]]; then
		assert_status demo dirty_bytes -eq 0
		dmsetup status demo >"${2%.json}.status"
	fi
	dmsetup remove demo
}

# Each file is the random one behind a prefix of its own, so no two agree.
file_content() {
	printf "%$1s" ''
	cat random
}

check_files() {
	local i

	mount "$VOLUME" mnt
	for ((i = 1; i <= $1; i++)); do
		file_content "$i" | cmp - "mnt/$i"
	done
	umount mnt
}

show_file_system() {
	local i files=4 file_mib=6

	new_disks
	echo "\$ adaptstripe map demo --unit ${UNIT_KIB}K --cache ${CACHE_MIB}M" \
		"--buffer ${BUFFER_MIB}M ${SIMDISKS[*]}"
	map_adaptstripe
	mkfs.xfs -q -K -l size=64m "$VOLUME" 2>mkfs.log || fail "$(<mkfs.log)"
	mkdir mnt
	mount "$VOLUME" mnt
	head -c "${file_mib}M" /dev/urandom >random
	for ((i = 1; i <= files; i++)); do
		file_content "$i" >"mnt/$i"
	done
	umount mnt
	check_files "$files"
	echo "Made XFS on it, wrote $((files * file_mib)) MiB of files, mounted it again: all read back right."
	adaptstripe unmap demo
	map_striped
	check_files "$files"
	dmsetup remove demo
	echo "Mounted the same disks through dm-stripe: all read back right there too."
	echo
}

# row LABEL UNIT STRIPED ADAPTSTRIPE more|less: the last says which is better.
row() {
	awk -v label="$1" -v unit="$2" -v old="$3" -v new="$4" -v better="$5" 'BEGIN {
		gain = !old || !new ? 0 : better == "more" ? new / old : old / new
		if (!gain)
			verdict = ""
		else if (gain >= 1.05)
			verdict = sprintf("%.1fx better", gain)
		else if (gain <= 1 / 1.05)
			verdict = sprintf("%.1fx worse", 1 / gain)
		else
			verdict = "the same"
		digits = better == "more" ? 1 : 3
		printf "%-38s %-5s %10." digits "f %12." digits "f  %s\n",
		       label, unit, old, new, verdict
	}'
}

heading() {
	printf '%-44s %10s %12s\n' "$1" dm-stripe adaptstripe
}

# A job's title is its description, and small requests are counted in IOPS.
compare_job() {
	local name=${1##*/} target title unit figures=()

	for target in "${TARGETS[@]}"; do
		DEVICE=$VOLUME measure "$target" "${name%.fio}-$target.json" \
			fio --output-format=json "$1"
		IFS=$'\t' read -r title unit "figures[${#figures[@]}]" < <(jq -r '
			.jobs[0] | [.desc] + if ."job options".bs == "4k"
			then ["IOPS", .read.iops + .write.iops]
			else ["MB/s", (.read.bw_bytes + .write.bw_bytes) / 1e6] end | @tsv
		' "${name%.fio}-$target.json")
	done
	row "$title" "$unit" "${figures[@]}" more
}

compare_jobs() {
	local job

	cp -r "$ROOT/tests/bench/jobs" .
	preload fio
	heading "fio, direct I/O, final flush included"
	# Cut short, to be done in a few minutes.
	for job in read-stream:256m read-streams:12m read-random:4m write-stream:256m \
		write-random:24m write-random-sync:2m; do
		echo "io_size=${job#*:}" >>"jobs/${job%:*}.fio"
		compare_job "jobs/${job%:*}.fio"
	done
}

# show COMMAND...
show() {
	echo "\$ $*"
	"$@"
}

# read_file NAME: prints the requests a second.
read_file() {
	fio --name=db --filename=mnt/db --direct=1 --ioengine=libaio --iodepth=8 --rw=randread \
		--bs=64k --norandommap --number_ios=600 --output-format=json --output="$1.json"
	jq '.jobs[0].read.iops' "$1.json"
}

show_restripe() {
	local before after

	echo
	echo "A mounted volume with a unit of 8 KiB, under random 64 KiB reads, 8 at a time:"
	new_disks
	adaptstripe pool create tank "${SIMDISKS[@]}"
	adaptstripe create tank/db --size 320M --unit 8K --cache 0 >/dev/null
	mkfs.xfs -q -K /dev/mapper/tank-db 2>mkfs.log || fail "$(<mkfs.log)"
	mount /dev/mapper/tank-db mnt
	cp random mnt/random
	dd if=/dev/zero of=mnt/db bs=4M count=48 oflag=direct status=none
	sync
	show adaptstripe calibrate --quick tank
	dmsetup message tank-db 0 clear_stats
	before=$(read_file before-restripe)
	show adaptstripe advise tank/db
	show adaptstripe restripe tank/db --unit auto
	after=$(read_file after-restripe)
	dd if=mnt/random iflag=direct bs=1M status=none | cmp - random
	umount mnt
	echo
	printf '%-44s %10s %12s\n' "fio, on the same mounted file" before after
	row "64 KiB random reads, 8 at a time" IOPS "$before" "$after" more
}

# commit_rates NAME: prints the writes a second of each load of synced.job.
commit_rates() {
	DEVICE=/dev/mapper/tank-db WRITERS=1 EACH=16m fio --output-format=json --output="$1.json" \
		--runtime=2 --stonewall jobs/synced.job
	jq -r '.jobs[] | [.desc, .write.iops] | @tsv' "$1.json"
}

show_log() {
	local members title without with

	echo
	echo "Synced writes wait for the disks, until the pool gets a log on an SSD:"
	new_disks
	members=("${SIMDISKS[@]}")
	simdisk_create 1 preset=ssd-datacentre size=16G log_entries=0
	echo none >"/sys/block/${SIMDISKS[-1]##*/}/queue/scheduler"
	adaptstripe pool create tank "${members[@]}"
	adaptstripe create tank/db --size 256G --unit "${UNIT_KIB}K" --cache "${CACHE_MIB}M" \
		--buffer "${BUFFER_MIB}M" >/dev/null
	commit_rates without-log >without
	show adaptstripe pool add --log tank "${SIMDISKS[-1]}"
	commit_rates with-log >with
	assert_status tank-db log_commits -gt 0
	dmsetup status tank-db >with-log.status
	adaptstripe deactivate
	echo
	printf '%-44s %10s %12s\n' "fio, on the same running volume" "no log" "with log"
	paste without with | while IFS=$'\t' read -r title without _ with; do
		row "$title" IOPS "$without" "$with" more
	done
}

compare_trace() {
	local target flags label old new

	cp "$RESULTS/trace" .
	read -ra flags <<<"$REPLAY_FLAGS"
	for target in "${TARGETS[@]}"; do
		echo "Replaying on ${target/#striped/dm-stripe}..."
		measure "$target" "replay-$target.json" replay "${flags[@]}"
	done
	echo
	heading "Response time"
	jq -rs '
		(("read", "write", "flush") as $op | select(.[0][$op].count > 0) |
		 (["mean", "mean_ms"], ["median", "p50_ms"], ["99th percentile", "p99_ms"])
		 as [$name, $key] | ["\($op), \($name)", .[][$op][$key]]),
		(select(.[0].write.count > 0) | ["the final flush", .[].final_flush_ms]) | @tsv
	' replay-{striped,adaptstripe}.json | while IFS=$'\t' read -r label old new; do
		row "$label" ms "$old" "$new" less
	done
}

# The host has shown the notes on this trace already.
replay() {
	adaptstripe replay --yes --json "$@" trace "$VOLUME" 2>replay.log ||
		fail "$(<replay.log)"
}

if [[ -e $RESULTS/trace ]]; then
	compare_trace
else
	preload adaptstripe
	show_file_system
	compare_jobs
	show_log
	show_restripe
fi
cp ./*.json ./*.status "$RESULTS"
cat <<END

The disks are emulated, and the times are the guest's virtual time: $WIDTH drives of
1 TiB at 7200 rpm, write cache off, under Linux $(uname -r).
Side by side, both targets have a $UNIT_KIB KiB unit, and adaptstripe has $CACHE_MIB MiB
of cache and $BUFFER_MIB MiB of write buffer; a power cut loses the writes not yet flushed.
END
