# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: suspend, table swap, removal and sleep drain the buffer, and forget the cache

simdisk_create 2 preset=instant write_cache=1 latency_us=2000
table=$(table_line adaptstripe "$GIB" 8 cache_mib 8 buffer_mib 8)
dm_create vol "$table"
byte=0

# drains COMMAND...
drains() {
	byte=$((byte + 1))
	io "write:0+512=$byte"
	assert_status vol dirty_bytes -eq 262144
	"$@"
	assert_simdisk all volatile_bytes -eq 0
	blkio /dev/sim1 "read:0+256=$byte"
}

drains volume_swap "$table"
drains volume_swap "$table" --noflush --nolockfs
drains message flush
drains volume_remove
dm_create vol "$table"
drains dmsetup suspend --noflush --nolockfs vol
dmsetup resume vol
drains dmsetup suspend vol

# What changes under a suspended volume shows afterwards.
blkio /dev/sim0 write:0=99
dmsetup resume vol
io read:0=99

# A stream leaves prefetch behind, and none of it may outlast the suspend.
message queue_depth 1
simdisk set all latency_us=100000
io read:4096+512x6
dmsetup suspend vol
assert_simdisk all in_flight -eq 0
simdisk clear all
pause 0.5
assert_simdisk all reads -eq 0
assert_status vol cached_bytes -eq 0
dmsetup resume vol
simdisk set all latency_us=0

# Sleep, as far as freezing all tasks.  Its own sync would not reach our buffer.
sleep_briefly() {
	echo freezer >/sys/power/pm_test
	echo 0 >/sys/module/suspend/parameters/pm_test_delay
	echo freeze >/sys/power/state
}

defer eval 'echo none >/sys/power/pm_test'
drains sleep_briefly
assert_status vol cached_bytes -eq 0
io write:0=1
assert_status vol dirty_bytes -eq 4096
