# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: behind a full buffer, reads and flushes still end in good time
# clock: virtual

need_program fio jq
preload fio
simdisk_create 1 store=0 log_entries=0
volume_create $((64 * GIB)) 1024 cache_mib 4 buffer_mib 4

# beside_writers FIO-OPTION...: runs a job beside two writers that keep the
# buffer full, and sets $count and $slowest_ms for its reads or its flushes.
beside_writers() {
	fio --filename="$VOL" --direct=1 --thread --norandommap --time_based --runtime=12 \
		--output-format=json --output=fio.json \
		--name=writers --rw=randwrite --numjobs=2 --name=probe --startdelay=1 "$@"
	read -r count slowest_ms < <(jq -r '.jobs[-1] | [.read.lat_ns, .sync.lat_ns] |
		max_by(.N) | "\(.N) \(.max / 1e6 | floor)"' fio.json)
	echo "$*: $count, the slowest in $slowest_ms ms"
}

beside_writers --rw=randread
assert_status vol write_stalls -gt 1000
assert "count > 250 && slowest_ms < 250" "reads: $count, the slowest in $slowest_ms ms"

# A flush has one buffer's worth to wait for: 1,024 writes, at 200 a second or more.
beside_writers --rw=randwrite --fdatasync=1
assert "count >= 2 && slowest_ms < 5500" "flushes: $count, the slowest in $slowest_ms ms"

# Nor do readers that never let up keep a flush waiting.
fio --name=readers --filename="$VOL" --direct=1 --rw=randread --norandommap \
	--ioengine=libaio --iodepth=64 --time_based --runtime=15 --output=/dev/null &
pause 2
now_ms before
io write:0=1x100/$((GIB / 2)) flush
now_ms after
assert "after - before < 5000" "the time of a flush among readers"
wait $!
