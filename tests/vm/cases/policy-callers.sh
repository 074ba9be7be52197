# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: callers that would gain nothing from a copy are left to the members
# clock: virtual
# kernels: 6.12

need_full_speed
preload fio blkio

# load FIO-OPTION...: from fresh statistics.
load() {
	message flush
	message drop_cache
	message clear_stats
	fio --name=load --filename="$VOL" --direct=1 --ioengine=libaio --thread --output=fio.log \
		"$@" || fail "fio: $(head -n 20 fio.log)"
}

simdisk_create 2 store=0 log_entries=0
volume_create $((64 * GIB)) 1024 cache_mib 64 buffer_mib 8

# Of 512 requests.  It is the depth that decides, and not their size.
load --rw=read --bs=128k --io_size=64m --iodepth=64
assert_status vol read_bypasses -ge 450
load --rw=read --bs=128k --io_size=64m --iodepth=1
assert_status vol read_bypasses -eq 0
load --rw=write --bs=128k --io_size=64m --iodepth=64
assert_status vol writes_through -ge 380
load --rw=write --bs=128k --io_size=64m --iodepth=1
assert_status vol writes_through -le 2
message bypass_kib 0
load --rw=read --bs=128k --io_size=16m --iodepth=64
assert_status vol read_bypasses -eq 0
message bypass_kib 1024

# Of 400 writes: writers that sync each one, and one that syncs without waiting.
load --rw=randwrite --bs=4k --io_size=200k --numjobs=8 --fsync=1
assert_status vol writes_through -ge 300
load --rw=randwrite --bs=4k --io_size=4m
load --rw=randwrite --bs=4k --io_size=1600k --fsync=4
assert_status vol writes_through -le 2
load --rw=randwrite --bs=4k --io_size=4m
load --rw=randwrite --bs=4k --io_size=1600k --fsync=4 --iodepth=32
assert_status vol writes_through -ge 300
volume_remove
simdisk_remove_all

# The buffer never fills, so only a trial can show that these members are faster than a copy.
simdisk_create 16 store=0 log_entries=0 write_cache=1
volume_create $((64 * GIB)) 1024 cache_mib 64 buffer_mib 64
load --rw=write --bs=512k --io_size=512m --iodepth=64
assert_status vol writes_through -ge 640
# The same goes for one request at a time, if it covers all of them.
pause 1
load --rw=randwrite --bs=8m --io_size=512m
assert_status vol writes_through -ge 640
# A fast writer that keeps a pace of its own has nothing to gain, and would only wait longer.
pause 1
load --rw=write --bs=128k --io_size=96m --iodepth=16 --thinktime=5000 --thinktime_blocks=16
assert_status vol writes_through -eq 0
volume_remove
simdisk_remove_all

# A writer that leaves gaps and syncs often would make a drive with a cache miss its turns.
simdisk_create 1 store=0 log_entries=0 write_cache=1
volume_create $((64 * GIB)) 1024 buffer_mib 8
load --rw=write --bs=4k --io_size=2m --fsync=8
assert_status vol writes_through -le 8
load --rw=write:12k --bs=4k --io_size=2m --fsync=8
assert_status vol writes_through -ge 350
volume_remove
simdisk_remove_all

# Fewer disks get their trial once they have kept up with the destages.
simdisk_create 8 store=0 log_entries=0 write_cache=1
volume_create $((64 * GIB)) 1024 buffer_mib 64
load --rw=write --bs=512k --io_size=384m --iodepth=64
assert_status vol writes_through -ge 400
volume_remove
simdisk_remove_all

# Small scattered writes get one too, but only when the buffer cannot absorb them.
simdisk_create 24 store=0 log_entries=0 write_cache=1
volume_create $((96 * GIB)) 1024 buffer_mib 32
load --rw=randwrite --bs=32k --size=8m --io_size=96m --iodepth=64 --norandommap
assert_status vol writes_through -eq 0
load --rw=randwrite --bs=32k --size=1g --io_size=160m --iodepth=64
assert_status vol writes_through -ge 1000
# Beside a large writer that goes direct, a small one keeps the buffer.
message low_watermark 0
message high_watermark 10
pause 1
echo adaptstripe:adaptstripe_write >/sys/kernel/tracing/set_event
load --rw=randwrite --bs=12m --io_size=1536m --name=small --filename="$VOL" --direct=1 \
	--thread --rw=randwrite --bs=4k --offset=48g --number_ios=200 --thinktime=1000
: >/sys/kernel/tracing/set_event
assert_status vol writes_through -ge 500
assert "$(grep -c '+ 8 buffered' /sys/kernel/tracing/trace) > 120" "of 200 small writes"
volume_remove
simdisk_remove_all

# A reader that goes deep only once prefetch is ahead of it never has to wait, and is sounded.
simdisk_create 24 store=0 log_entries=0
volume_create $((96 * GIB)) 1024 cache_mib 256
io read:0+1024x16
fio --name=load --filename="$VOL" --direct=1 --ioengine=libaio --thread --output=fio.log \
	--rw=read --bs=512k --offset=8m --io_size=1g --iodepth=128
assert_status vol read_bypasses -ge 1400
volume_remove
simdisk_remove_all

# So is a deep writer, whom the buffer answers at once, on members that do not rotate.
simdisk_create 4 preset=ssd-datacentre store=0 log_entries=0
volume_create $((64 * GIB)) 1024 buffer_mib 64
load --rw=randwrite --bs=16k --io_size=48m --iodepth=32
assert_status vol writes_through -ge 2000
volume_remove
simdisk_remove_all

simdisk_create 2 preset=ssd-datacentre store=0 log_entries=0
volume_create $((64 * GIB)) 1024 cache_mib 64
load --rw=randread --bs=4k --io_size=2m --iodepth=1
assert_status vol read_bypasses -eq 0
load --rw=randread --bs=4k --io_size=2m --iodepth=8
assert_status vol read_bypasses -ge 500
pause 0.2
message bypass_kib 8192
load --rw=randread --bs=1m --io_size=8m --iodepth=1
assert_status vol cached_bytes -eq 0
volume_remove
simdisk_remove_all

# A backward writer's requests are not sent one by one, each to wait for its own turn.
simdisk_create 1 store=0 log_entries=0
volume_create $((64 * GIB)) 1024 queue_depth 2
load --rw=write:-8k --bs=4k --io_size=2m --iodepth=64
assert_simdisk sim0 writes -le 100
