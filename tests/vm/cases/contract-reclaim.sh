# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: memory pressure destages the buffer before anything is killed, and the cache counts as available
# clock: virtual
# memory_mib: 512

preload blkio memhog
simdisk_create 2 preset=instant size=1G store=0 log_entries=0 latency_us=2000
free=$(available_mib)
share=$((free * 45 / 100))
volume_create $((2 * GIB)) 1024 cache_mib $share buffer_mib $((share * 3 / 2)) prefetch off \
	max_age_ms 3600000

io "read:0+1024x$((share * 2))"
assert_status vol cached_bytes -eq $((share << 20))
assert "$(available_mib) > free - share / 4" "MemAvailable with $share MiB cached"

# However much a walk covers, a hit of another task's gets its turn.
longest_hit_during() {
	chrt --fifo 10 blkio "$VOL" "write:$((GIB * 3 / 2))" longest "read:$((GIB * 3 / 2))x300/0" >hit &
	pause 0.02
	timed "$@"
	wait $!
	# On the debug kernel, where freeing a block is far slower, a tenth of the walk.
	assert "$(<hit) < (SLOWDOWN > 1 ? $MS * 100 : 5000)" "the longest hit during $*, in microseconds"
}

preload chrt
longest_hit_during message drop_cache
assert_status vol cached_bytes -eq 0
io "read:0+1024x$((share * 2))"
longest_hit_during message cache_mib 1
assert_status vol cached_bytes -le $((1 << 20))

io "write:0+1024=1x$((share * 2))"
assert_status vol dirty_bytes -ge $((share << 20))
assert_status vol destages -eq 0
(echo 1000 >/proc/self/oom_score_adj && exec memhog $((free * 75 / 100)) 1)
assert_status vol dirty_bytes -lt $((share * 3 / 4 << 20))

# The buffer grows back.
io ms:1500 "write:0+1024=1x$((share * 2))"
assert_status vol dirty_bytes -ge $((share << 20))
