# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: 4096-byte sectors, members over 16 TiB, the last sector, read-only and many-line tables

simdisk_create 1 preset=instant sector_size=4096 size=1G
simdisk_create 1 preset=instant size=1G
simdisk_create 2 preset=instant size=20T discard=1
keys=(cache_mib 1 buffer_mib 1)

limit() {
	echo "$(<"/sys/block/dm-0/queue/$1")"
}

MEMBERS=(/dev/sim0 /dev/sim1)
volume_create $((2 * 24 * 256)) 24 "${keys[@]}"
assert_eq "$(limit logical_block_size) $(limit minimum_io_size) $(limit optimal_io_size)" \
	'4096 12288 24576'
fio_verify --bsrange=4k-64k --blockalign=4k --io_size=8M
volume_remove

# The members' last block is cut short, and so must prefetch be.
MEMBERS=(/dev/sim2 /dev/sim3)
share=$((20480 * GIB - 3))
OFFSET=3 volume_create $((2 * share)) 1 "${keys[@]}"
io "read:$((2 * share - 4))+4=0" "write:$((2 * share - 1))+1=1" flush
blkio /dev/sim3 "read:$((share + 2))+1=1"
message drop_cache
io "read:$((2 * share - 1))+1=1" "discard:$((2 * share - 100))+100" \
	"read:$((2 * share - 1))+1=0"
assert_simdisk all errors -eq 0
assert_status vol m1.errors -eq 0
volume_remove

blkio /dev/sim2 write:0=5
simdisk clear all
dm_create vol "$(table_line adaptstripe "$GIB" 8 "${keys[@]}")" --readonly
io read:0=5 read:0=5
assert_status vol read_hits -eq 1
assert_fails io write:0=6
message flush
volume_remove
assert_simdisk all writes -eq 0

# Three lines, with a stranger between them, share one budget and one count.
dm_create vol "0 4006 adaptstripe 2 2003 /dev/sim2 0 /dev/sim3 0 2 cache_mib 1
4006 90 linear /dev/sim1 0
4096 4096 adaptstripe 1 8 /dev/sim1 4096 2 buffer_mib 1
8192 4096 adaptstripe 2 64 /dev/sim3 8192 /dev/sim2 8192"
io write:0+1024=7x12 read:0+1024=7x12 flush
for line in 0 2 3; do
	read_status vol $line
	assert_eq "${STATUS[cache_mib]} ${STATUS[buffer_mib]} ${STATUS[dirty_bytes]}" '1 1 0'
	assert_eq "${STATUS[write_bytes]}" $(((12288 - 90) * 512))
	assert "${STATUS[cached_bytes]} <= 1 << 20"
done
fio_verify --io_size=4M
