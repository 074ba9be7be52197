# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a group that io.max throttles holds up only itself, and I/O is charged to its group
# clock: virtual

need_crypt
preload blkio
simdisk_create 1 preset=instant size=1G latency_us=1000 write_cache=1
group_create slow
group_create other
# Milliseconds.  That is as long as a single throttled request waits.
unhindered=$((100 * SLOWDOWN))

# others_go_on DEVICE: also at the very sectors that the slow group waits for.
others_go_on() {
	pause 0.3
	timed blkio "$VOL" read:$((99 * 8192))x10/16
	assert "$MS < $unhindered" "$1: reads in the root group"
	timed in_group other blkio "$VOL" write:1200000x10/8192 flush
	assert "$MS < $unhindered" "$1: writes and a flush in another group"
}

# throttled WHAT DEVICE
throttled() {
	in_group slow blkio "$2" '&read:0x100/8192' '&write:64x100/8192' &
	others_go_on "$1"
	group_unlimit slow sim0
	wait $!
}

for keys in '' 'cache_mib 64 buffer_mib 16'; do
	# shellcheck disable=SC2086
	volume_create "$GIB" 1024 $keys
	group_limit slow sim0 riops=10 wiops=10
	throttled "limit first, keys '$keys'" "$VOL"

	# The limit comes when the group is known to have none.
	in_group slow blkio "$VOL" read:1500000x3/64 write:1500000x3/64 flush
	group_limit slow sim0 riops=10 wiops=10
	throttled "limit later, keys '$keys'" "$VOL"
	volume_remove
done

# dm-crypt sends the group's writes from a thread of the root group.
volume_create "$GIB" 1024 cache_mib 64 buffer_mib 16
crypt_create top "$GIB" "$VOL"
group_limit slow sim0 riops=10 wiops=10
throttled "under dm-crypt" /dev/mapper/top
dmsetup remove top

# The buffer is no way round the limit.
group_limit slow sim0 wiops=10
timed in_group slow blkio "$VOL" write:0x40/8192 flush
assert_between "$MS" 3000 $((5000 * SLOWDOWN)) "40 writes at 10 a second"
group_unlimit slow sim0

# A limit that comes while the group has dirty data does not hold others' flushes.
message scheduler none
in_group slow blkio "$VOL" write:0x100/8192
assert_status vol dirty_bytes -ge $((99 * 4096))
group_limit slow sim0 wiops=10
timed io flush
assert "$MS < 3 * $unhindered" "a flush of the group's dirty data"
group_unlimit slow sim0
message scheduler auto

# A group without a limit gets the buffer and prefetch, and pays for both.
message clear_stats
before=$(group_stat other sim0 wbytes)
in_group other blkio "$VOL" write:0+64x32/128
assert_status vol dirty_bytes -ge $((31 * 32768))
io flush
assert_eq $(($(group_stat other sim0 wbytes) - before)) $((32 * 32768)) "bytes written"
in_group other blkio "$VOL" read:1700000+64x32 ms:100
assert_status vol prefetch_bytes -gt 0
assert_eq "$(group_stat other sim0 rbytes)" "${STATUS[disk_read_bytes]}" "bytes read"

# So does the page cache's writeback, which the root group sends.
before=$(group_stat other sim0 wbytes)
exec 7<"$VOL"
in_group other dd if=/dev/zero of="$VOL" bs=4k count=100 seek=200000 status=none
sync
exec 7<&-
message flush
assert_eq $(($(group_stat other sim0 wbytes) - before)) 409600 "bytes written back"
volume_remove

# The limit is on a disk beneath the member.
dm_create low "0 $GIB linear /dev/sim0 0"
MEMBERS=(/dev/mapper/low)
volume_create "$GIB" 1024 cache_mib 64 buffer_mib 16 queue_depth 4
in_group slow blkio "$VOL" read:1500000x3/64 write:1500000x3/64 flush
group_limit slow sim0 riops=10 wiops=10
throttled "limit beneath the member" "$VOL"
