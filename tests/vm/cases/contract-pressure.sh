# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: in 256 MiB, the cache gives way and comes back, and swap on the volume works
# memory_mib: 256
# disks: 256M 256M
# timeout: 600

MEMBERS=("${DISKS[@]}")

# KASAN keeps what reclaim has freed, which would leave no reserve for the disk's driver.
((SLOWDOWN == 1)) || echo 16384 >/proc/sys/vm/min_free_kbytes

free=$(available_mib)
cache=$((free * 6 / 10))
volume_create $((512 * MIB)) 128 cache_mib $cache buffer_mib 16 prefetch off

fill_cache() {
	io "read:0+1024x$((cache * 2))"
	assert_status vol cached_bytes -ge $((cache * 9 / 10 << 20))
}

fill_cache
memhog $((free * 7 / 10)) 1
assert_status vol cached_bytes -le $((cache * 7 / 10 << 20))
fill_cache

# To forget a file of the host takes memory, which kswapd may not find on the debug kernel.
swap_on_volume() {
	mkswap -q "$VOL"
	swapon "$VOL"
	echo 2 >/proc/sys/vm/drop_caches
}

# That kernel also swaps only 1 MiB a second, even to a plain disk, so it is left less memory.
if ((SLOWDOWN > 1)); then
	mkdir ballast
	mount -t ramfs none ballast
	head -c "$((free - 96))M" /dev/zero >ballast/file
	free=96
fi

message prefetch auto
swap_on_volume
memhog $((free * 13 / 10)) 2
assert_status vol write_bytes -gt $((free / 4 << 20))
swapoff "$VOL"

swapped_mib() {
	awk '$1 == "pswpout" { print int($2 / 256) }' /proc/vmstat
}

# And during a move, whose writes need a worker and bios of their own.
before=$(swapped_mib)
volume_swap "0 $((240 * MIB)) adaptmove 1 128 0 ${DISKS[0]} 0 1 1024 0 ${DISKS[1]} 0"
swap_on_volume
message start 8192
memhog $((free * 11 / 10)) 2
assert "$(swapped_mib) - $before > $free / 10" "swapped during the move"
message start 0
wait_for 60 status_is vol state = copied
swapoff "$VOL"
