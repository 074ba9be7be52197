# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a scan's prefetch stays in one piece, and yet is never stale, lost or kept for good
# clock: virtual

preload blkio
simdisk_create 2 preset=instant size=1G discard=1 write_zeroes=1
volume_create $((64 * MIB)) 256 cache_mib 8 buffer_mib 1 bypass_kib 0
io write:0+2048=1x24 flush

# It fills the cache, and leaves some MiB of prefetch waiting at $next.
scan=("read:0+256x128" ms:20)
next=$((16 * MIB))

# Its blocks go from one prefetch to the next, and pass neither the index nor eviction.
io "read:$((32 * MIB))+256x128"
echo adaptstripe:adaptstripe_evict >/sys/kernel/tracing/set_event
io "read:$((48 * MIB))+256x128"
: >/sys/kernel/tracing/set_event
assert "$(grep -c adaptstripe_evict /sys/kernel/tracing/trace || true) < 2048" "evictions for 4096 blocks"

# Each kind of write outdates its own sectors, and no others.  The first read begins in
# the prefetch, and must go on in the buffer.
io "write:$next+3=2" flush
message drop_cache
io "${scan[@]}" "write:$((next + 3))+10=2" "fua:$((next + 300))+3=3" "zero:$((next + 520))+16" \
	"discard:$((next + 800))+8" "read:$next+13=2" "read:$((next + 13))+287=1" \
	"read:$((next + 300))+3=3" "read:$((next + 303))+217=1" "read:$((next + 520))+16=0" \
	"read:$((next + 800))+8=0" "read:$((next + 808))+1024=1"
io "write:$next+2048=1" flush

# Two readers that keep abreast must not use up the prefetch at twice their pace.
for ((i = 0; i < 256; i++)); do
	twice+=("read:$((next + i * 32))+32x2/0" ms:1)
done
message drop_cache
io "${scan[@]}"
message clear_stats
io "${twice[@]}"
assert_status vol read_misses -eq 0

# A reader that pauses finds its prefetch among the ordinary blocks.
message drop_cache
io "${scan[@]}" ms:1500
message clear_stats
io "read:$next+256=1x8"
assert_status vol read_hits -eq 8

io "${scan[@]}"
message drop_cache
assert_status vol cached_bytes -eq 0
io "${scan[@]}"
message cache_mib 1
assert_status vol cached_bytes -le $((1 << 20))

# Reclaim does not have to wait until the prefetch has expired.  The first time empties
# the kernel's own caches, so that the second is quick.
message cache_mib 8
preload dmsetup
echo 2 >/proc/sys/vm/drop_caches
io "${scan[@]}"
echo 2 >/proc/sys/vm/drop_caches
io ms:20
assert_status vol cached_bytes -le $((256 << 10))

# Others may write to the members while the volume is suspended.
io "${scan[@]}"
dmsetup suspend vol
blkio "${SIMDISKS[0]}" "write:$((next / 2))+256=6"
dmsetup resume vol
io "read:$next+256=6"
