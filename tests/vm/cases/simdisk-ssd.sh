# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: simdisk's SSDs have their timings, and only the consumer one loses data in a cut
# clock: virtual
# kernels: 6.12

need_full_speed
need_program fio
preload fio

declare -A mb_s each_us

# job NAME DISK OPTION...
job() {
	printf '%s\n' "[$1]" stonewall "filename=/dev/$2" "${@:3}"
}

simdisk_create 1 preset=ssd-datacentre store=0
simdisk_create 1 preset=ssd-consumer store=0
simdisk_unscheduled
assert_eq "$(cat /sys/block/sim[01]/queue/rotational)" $'0\n0' rotational
assert_eq "$(cat /sys/block/sim[01]/queue/write_cache)" $'write through\nwrite back' caches

{
	printf '%s\n' '[global]' direct=1 ioengine=libaio norandommap size=1g
	for disk in 0 1; do
		job "read$disk" "sim$disk" rw=randread io_size=2m
		job "write$disk" "sim$disk" rw=randwrite io_size=2m
		job "flushed$disk" "sim$disk" rw=randwrite io_size=2m fdatasync=1 ioengine=psync
		job "fua$disk" "sim$disk" rw=randwrite io_size=2m sync=dsync
		job "fua_deep$disk" "sim$disk" rw=randwrite io_size=4m sync=dsync iodepth=16
		job "read_stream$disk" "sim$disk" rw=read bs=1m iodepth=4 io_size=100m
		job "write_stream$disk" "sim$disk" rw=write bs=1m iodepth=4 io_size=100m
	done
} >jobs.fio

fio --minimal jobs.fio >figures
while IFS=';' read -ra field; do
	name=${field[2]}
	first=$((field[5] ? 5 : 46))
	mb_s[$name]=$((field[first + 1] * 1024 / 1000000))
	each_us[$name]=$((1000000 / field[first + 2]))
	echo "$name: ${mb_s[$name]} MB/s, one in ${each_us[$name]} us"
done <figures

assert_between "${each_us[read0]}" 85 120 "datacentre, a read"
assert_between "${each_us[fua0]}" 47 75 "datacentre, a FUA write"
assert_between "${each_us[flushed0]}" 47 75 "datacentre, a write and a flush"
assert_between "${each_us[fua_deep0]}" 3 20 "datacentre, writes overlap"
assert_between "${mb_s[write_stream0]}" 1100 1220 "datacentre, streamed writes"
assert_between "${mb_s[read_stream0]}" 2700 3100 "datacentre, streamed reads"
assert_between "${each_us[write1]}" 15 45 "consumer, a cached write"
assert_between "${each_us[fua1]}" 2400 2550 "consumer, a FUA write"
assert_between "${each_us[flushed1]}" 2400 2550 "consumer, a write and a flush"
assert_between "${each_us[fua_deep1]}" 150 320 "consumer, FUA writes share cycles"
assert_between "${mb_s[write_stream1]}" 700 760 "consumer, streamed writes"

simdisk_remove_all
simdisk_create 1 preset=ssd-datacentre
simdisk_create 1 preset=ssd-consumer
for seed in 1 2 3 4; do
	for disk in "${SIMDISKS[@]}"; do
		blkio "$disk" "write:0+64=$seed" flush "write:128+64=$seed" "fua:64+64=$seed"
	done
	simdisk cut "$seed"
	simdisk power on
	blkio /dev/sim0 "read:0+192=$seed"
	blkio /dev/sim1 "read:0+128=$seed"
done
assert_simdisk sim0 lost_sectors -eq 0
assert_simdisk sim1 lost_sectors -gt 0
