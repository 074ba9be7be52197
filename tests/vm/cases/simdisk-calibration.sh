# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: simdisk's presets perform like the drives they stand for
# kernels: 6.1
# clock: virtual

need_full_speed
need_program fio
preload fio

declare -A kb_s iops mean_us max_us

# job NAME DISK OPTION...
job() {
	printf '%s\n' "[$1]" stonewall "filename=/dev/$2" "${@:3}"
}

# near ACTUAL EXPECTED PERCENT WHAT
near() {
	assert_between "$1" $(($2 * (100 - $3) / 100)) $(($2 * (100 + $3) / 100)) "$4"
}

simdisk_create 1 store=0
simdisk_create 1 store=0 preset=ultrastar
simdisk_create 1 store=0 write_cache=1
simdisk_create 1 store=0 read_ahead_kib=0
simdisk_create 1 preset=instant latency_us=1000 jitter_us=2000
simdisk_unscheduled

{
	printf '%s\n' '[global]' direct=1 ioengine=libaio norandommap \
		random_generator=tausworthe64
	for disk in 0 1; do
		job "random$disk" "sim$disk" rw=randread io_size=4m
		job "outer$disk" "sim$disk" rw=read bs=1m iodepth=4 io_size=100m
		job "inner$disk" "sim$disk" rw=read bs=1m iodepth=4 io_size=100m offset=98%
		job "sync_writes$disk" "sim$disk" rw=write io_size=400k
	done
	job queued sim0 rw=randread iodepth=32 io_size=8m
	job queued_writes sim0 rw=write bs=128k iodepth=4 io_size=100m
	job read_ahead sim0 rw=read bs=64k io_size=100m offset=1g
	job no_read_ahead sim3 rw=read io_size=400k
	job cached_stream sim2 rw=write bs=64k io_size=200m end_fsync=1
	job cached_burst sim2 rw=randwrite io_size=400k
	job cached_random sim2 rw=randwrite io_size=8m end_fsync=1
	job jitter sim4 rw=randread iodepth=8 io_size=4m
} >jobs.fio

fio --minimal jobs.fio >figures
while IFS=';' read -ra field; do
	name=${field[2]}
	first=$((field[5] ? 5 : 46))
	kb_s[$name]=$((field[first + 1] * 1024 / 1000))
	iops[$name]=${field[first + 2]}
	max_us[$name]=${field[first + 33]}
	mean_us[$name]=${field[first + 34]%.*}
	echo "$name: ${kb_s[$name]} kB/s, ${iops[$name]} IOPS," \
		"mean ${mean_us[$name]} us, longest ${max_us[$name]} us"
done <figures

near "${iops[random0]}" 85 10 "7200rpm, random reads at depth 1"
near "${iops[queued]}" 205 10 "7200rpm, random reads at depth 32"
assert_between "${max_us[queued]}" 300000 750000 "the starvation bound"
near "${kb_s[outer0]}" 220000 5 "7200rpm, outer tracks"
assert_between "${kb_s[inner0]}" 80000 110000 "7200rpm, inner tracks"
near "${kb_s[queued_writes]}" 220000 5 "queued writes stream"
near "${iops[sync_writes0]}" 120 3 "a synchronous write misses a rotation"
near "${kb_s[read_ahead]}" 220000 5 "synchronous reads stream"
near "${iops[no_read_ahead]}" 120 3 "without read-ahead they miss a rotation"

near "${kb_s[cached_stream]}" 220000 5 "cached writes stream"
assert_between "${mean_us[cached_burst]}" 50 200 "the cache absorbs a burst"
assert_between "${iops[cached_random]}" 240 500 "write-out is sorted, and not free"

# An average seek, half a rotation, and 0.2 ms for the command and its data.
near "${mean_us[random1]}" $((4900 + 3000 + 200)) 5 "ultrastar, random reads"
near "${kb_s[outer1]}" 57000 7 "ultrastar, outer tracks"
near "${kb_s[inner1]}" 29000 7 "ultrastar, inner tracks"
near "${iops[sync_writes1]}" 166 5 "ultrastar, rotation"

near "${mean_us[jitter]}" 2000 5 "latency and half the jitter"
assert_between "${max_us[jitter]}" 2950 6000 "latency and all the jitter"
