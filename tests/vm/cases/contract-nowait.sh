# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: RWF_NOWAIT is served, or refused at once with EAGAIN, and is no error of a member's
# clock: virtual

preload blkio
simdisk_create 1 preset=instant size=64M latency_us=1000 queue_depth=4
echo none >/sys/block/sim0/queue/scheduler

# would_wait STEP...
would_wait() {
	timed assert_fails io nowait "$@"
	assert_contains "$OUT" 'Resource temporarily unavailable'
	assert "MS < 100 * SLOWDOWN" "the time to refuse $*"
}

striped_create $((64 * MIB)) 128
dm_create top "0 $((32 * MIB)) linear $VOL 0"
for keys in '' 'cache_mib 4 buffer_mib 1'; do
	# shellcheck disable=SC2086
	volume_swap "$(table_line adaptstripe $((64 * MIB)) 128 $keys)"
	blkio /dev/mapper/top nowait write:0+64=1 fua:64+64=1 read:0+128=1 read:4096=0x2/0
done
assert_status vol read_hits -gt 0
dmsetup remove top
pause 5.5
assert_status vol write_through = no

# With the disk stuck, hits and writes that fit go on.
io read:8192+8
simdisk set sim0 hold=all
io nowait read:8192+8=0 write:16384+128=2x16 read:16384+128=2x16
would_wait write:32768+128=3
would_wait fua:16384=3
simdisk set sim0 hold=none
io flush read:32768+128=0 read:16384+128=2x16

# The member itself refuses when it is out of tags.  Dirty data beneath stays.
message scheduler none
io write:0=4
simdisk set sim0 hold=reads
blkio /dev/sim0 '&read:0x4/1024' &
wait_for 5 simdisk_is sim0 held -eq 4
would_wait fua:0=5
simdisk set sim0 hold=none
wait $!
assert_status vol m0.errors -eq 0
io flush read:0=4
blkio /dev/sim0 read:0=4
