# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: sixty-four streams on slow disks stay within the memory budget
# clock: virtual

need_program fio
preload fio
simdisk_create 2 preset=instant store=0 latency_us=50000 log_entries=0
volume_create $((64 * GIB)) 1024 cache_mib 16 buffer_mib 8

# The slab's own count, since the volume's could be wrong in the same way.
fio --filename="$VOL" --direct=1 --thread --bs=64k --size=1G --offset_increment=512M \
	--time_based --runtime=4 --output=/dev/null \
	--name=readers --rw=read --numjobs=64 --name=writers --rw=write --offset=48G --numjobs=8 &
most=0
while [[ -e /proc/$! ]]; do
	read_status vol
	assert "${STATUS[cached_bytes]} <= 16 << 20 && ${STATUS[dirty_bytes]} <= 8 << 20"
	read -r blocks _ </sys/kernel/slab/as_block/objects
	most=$((blocks > most ? blocks : most))
	pause 0.25
done
wait $!
assert "most >= 16 * 256" "blocks allocated"
# KASAN keeps freed blocks in quarantine, where the slab still counts them.
[[ $KERNEL == debug ]] || assert "most <= 24 * 256 * 11 / 10" "$most blocks allocated"
assert_status vol write_stalls -gt 0
