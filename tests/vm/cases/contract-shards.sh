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

# A scan that finds a lock busy does not make room at the cost of what is in use.
dmsetup remove vol
volume_create $((3 * GIB)) 256 cache_mib 64 bypass_kib 0 prefetch off
in_use="read:$((768 * MIB))+256x240/512"
io "$in_use"

# scan PREFETCH FIO-ARGUMENT...: beside hits on the other CPU.
scan() {
	message prefetch "$1"
	fio --filename="$VOL" --direct=1 --thread --output=fio.log --bs=128k --name=hits --offset=2g \
		--size=1m --rw=randread --time_based --runtime=1h --cpus_allowed=1 \
		--name=scan --size=128m --cpus_allowed=0 --exitall "${@:2}"
	message prefetch off
	message clear_stats
	io "$in_use"
	assert_status vol read_misses -eq 0
}

scan auto --rw=read
scan off --rw=read --offset=128m
scan auto --rw=write --offset=256m
