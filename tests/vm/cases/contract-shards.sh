# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: callers on two CPUs and different members keep within one budget, and none hangs

need_program fio
preload fio
simdisk_create 3 preset=instant store=0 latency_us=2000 log_entries=0

# One member after the other, so that each job has a lock to itself.
for i in 0 1 2; do
	table+="$((i * GIB)) $GIB adaptstripe 1 1024 ${SIMDISKS[i]} 0"
	table+=$' 6 cache_mib 2 buffer_mib 1 bypass_kib 0\n'
done
dm_create vol "$table"

# watch FIO-ARGUMENT...: runs the jobs, and checks the limits meanwhile.
watch() {
	local looks=0

	fio --filename="$VOL" --direct=1 --ioengine=libaio --thread --time_based --runtime=4 \
		--norandommap --output=fio.log "$@" &
	while [[ -e /proc/$! ]]; do
		read_status vol
		assert "${STATUS[cached_bytes]} <= 2 << 20" "the bytes cached"
		assert "${STATUS[dirty_bytes]} <= 1 << 20" "the bytes dirty"
		looks=$((looks + 1))
	done
	wait $! || fail "fio: $(head -n 20 fio.log)"
	assert "looks >= 3"
}

# All that is clean lies on a member whose lock is nearly always shared by hits.
message prefetch off
io read:0+512x8
watch --name=hits --rw=randread --bs=256k --size=2m --cpus_allowed=0 \
	--name=misses --rw=randread --bs=256k --offset=1g --size=2g --iodepth=8 --cpus_allowed=1
assert_status vol read_hits -gt 0
assert_status vol read_misses -gt 8

message prefetch auto
watch --bsrange=4k-256k --size=1g --iodepth=4 --name=one --rw=randwrite \
	--name=two --rw=randwrite --offset=1g --name=scan --rw=read --offset=2g
assert_status vol write_stalls -gt 0

# No room is promised and forgotten, not even to a write that needs only a part of it.
message flush
io write:8+504=1 write:0+512=1
message flush
message high_watermark 100
message drop_cache
assert_status vol cached_bytes -eq 0
message clear_stats
io write:0+512=1x4
assert_status vol write_stalls -eq 0
assert_status vol writes_through -eq 0
