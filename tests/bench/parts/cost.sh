# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Requests a second on null_blk, where only the CPU counts.

modprobe null_blk nr_devices=4 gb=64 irqmode=0
MEMBERS=(/dev/nullb{0..3})
SECTORS=$((256 * GIB))

# rate NAME FIO-OPTION...
rate() {
	run_fio "cost~$1" --direct=1 --ioengine=libaio --thread --group_reporting --norandommap \
		--filename="$VOL" --bs=4k --rw=randread --io_size=64m "${@:2}" --name=cost
}

# touch_all MIB read|write
touch_all() {
	blkio "$VOL" "$2:0+1024x$((2 * $1))"
}

kernel_kib() {
	awk '/^(Slab|Percpu|VmallocUsed):/ { sum += $2 } END { print sum }' /proc/meminfo
}

hits() {
	local before

	before=$(kernel_kib)
	volume_create "$SECTORS" "$UNIT" cache_mib "$2" prefetch off bypass_kib 0
	touch_all "$2" read
	put "bookkeeping~$1" "[$(($(kernel_kib) - before)), $(status_of vol cached_bytes)]"
	message clear_stats
	message prefetch auto
	rate "$1" --size="$2m"
	assert_status vol read_misses -eq 0
	volume_remove
}

dirty() {
	volume_create "$SECTORS" "$UNIT" buffer_mib $((2 * $2)) bypass_kib 0
	touch_all "$2" write
	rate "$1" --size="$2m" --rw=randwrite
	assert_status vol destages -eq 0
	volume_remove
}

# One thread takes turns, so that only the number of streams differs.
streams() {
	local i j

	for ((j = 0; j < 12800 / $2; j++)); do
		for ((i = 0; i < $2; i++)); do
			echo "0 0 $((i * GIB + j * 32)) 32 1"
		done
	done >streams
	volume_create "$SECTORS" "$UNIT" cache_mib 256 prefetch_max_kib 256 bypass_kib 0
	replay_on "cost~$1" streams --format disksim --time-unit ns --speed max --window 1
	volume_remove
}

# fio goes round them all.
volumes() {
	local i names=()

	for ((i = 0; i < $2; i++)); do
		dm_create "v$i" "$(OFFSET=$((i * GIB)) table_line adaptstripe $((4 * GIB)) "$UNIT" \
			scheduler asatf)"
		names+=("/dev/mapper/v$i")
	done
	VOL=$(IFS=: && echo "${names[*]}") rate "$1"
	dmsetup remove_all
}

preload blkio awk
striped_create "$SECTORS" "$UNIT"
rate stripe
rate stripe-deep --iodepth=32
volume_swap "$(table_line adaptstripe "$SECTORS" "$UNIT")"
rate bare
rate bare-deep --iodepth=32
message scheduler asatf
rate asatf
volume_remove

hits hits-1 64
hits hits-10 640
dirty dirty-1 16
dirty dirty-10 160
streams streams-1 8
streams streams-10 80
volumes volumes-1 4
volumes volumes-10 40
