# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a failing member keeps its data dirty, fails a flush, is named, and holds up nothing else
# clock: virtual

preload blkio
simdisk_create 2 preset=instant latency_us=1000
table=$(table_line adaptstripe "$GIB" 1024 cache_mib 1 buffer_mib 1 prefetch readahead)
dm_create vol "$table"
dm_create other "$(OFFSET=$GIB table_line adaptstripe "$GIB" 1024 buffer_mib 1)"

events() {
	dmsetup info -c --noheadings -o events vol
}

# For a while: the retries back off, and one flush hears of it afterwards.
before=$(events)
simdisk set sim0 fail=writes
message max_age_ms 100
io write:0=1 ms:20000 read:0=1
assert_status vol m0.health = failing
assert_status vol m1.health = ok
assert_status vol failed_bytes -eq 4096
assert_logged "$(</sys/block/sim0/dev) failed a write"
assert "$(events) > before" "dm events"
simdisk_stats sim0
assert_between "${SIMDISK[errors]}" 5 12 "tries in 20 s"
simdisk set sim0 fail=none
wait_for 6 status_is vol dirty_bytes -eq 0
assert_status vol m0.health = ok
blkio /dev/sim0 read:0=1
assert_fails io flush
io flush
message max_age_ms 30000

# One sector: its neighbours get through, and every flush fails until it does.
simdisk set sim0 fail=writes fail_start=100 fail_sectors=1
assert_fails io write:0+512=2 flush
# From the arm's new place the retries go in order, so the block layer could merge them.
io fua:0=2
assert_fails io flush
assert_status vol dirty_bytes -eq 4096
blkio /dev/sim0 read:0+96=2 read:104+408=2
assert_fails io fua:96=3
io read:0+512=2
simdisk set sim0 fail=none fail_start=0 fail_sectors=0
io flush
blkio /dev/sim0 read:0+512=2

# It vanishes under a nearly full buffer.  The other member is served, and so
# is the other volume; writers to the lost one get the error themselves.
io write:0+512=4x3/2048
simdisk set sim0 vanished=1
assert_fails io flush
io write:1024+1024=5x8/2048 read:1024+1024=5x8/2048 read:0+512=4x3/2048
assert_fails io write:8192=5
blkio /dev/mapper/other write:1024=5 flush
assert_fails message flush

# Suspend gives up in bounded time, and the next table takes the data over.
now_ms before
volume_swap "$table"
now_ms after
assert "after - before < 15000" "the time of the swap"
assert_status vol failed_bytes -ge $((3 * 512 * 512))
simdisk set sim0 vanished=0
io flush
blkio /dev/sim0 read:0+512=4x3/1024

# Removal sits out a short outage.
io write:0=6
simdisk set sim0 fail=writes
(pause 2 && simdisk set sim0 fail=none) &
volume_remove
wait
blkio /dev/sim0 read:0=6

# A drive that takes 10 s over each failure, with 190 writes queued for it.
dm_create vol "$table"
message queue_depth 2
io write:0=7x190/2048
simdisk set sim0 fail=writes fail_delay_ms=10000
now_ms before
assert_fails io flush
now_ms after
assert "after - before < 45000" "the time of the flush"

# For good: a table with another layout cannot take the data, and says so.
simdisk set sim0 fail_delay_ms=0
volume_swap "$(table_line adaptstripe "$GIB" 8 buffer_mib 1)"
assert_logged "lost $((190 * 4096)) bytes"
assert_status vol lost_bytes -eq $((190 * 4096))
simdisk set sim0 fail=none
assert_fails io flush
io write:0=8
simdisk set sim0 fail=writes
volume_remove
assert_logged 'lost 4096 bytes'

# A failed prefetch stays unseen, even by a reader that waits for it.
simdisk set sim0 fail=reads fail_start=60 fail_sectors=1 fail_delay_ms=100
dm_create vol "$table"
io read:0 read:8x6
assert_status vol read_waits -gt 0
assert_status vol m0.errors -eq 0
io read:56+4
assert_fails io read:60+1
assert_status vol m0.errors -eq 1
