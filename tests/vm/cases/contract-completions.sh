# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a completion that allocates, as EROFS's does, runs neither under our lock nor in our worker
# clock: virtual

need_program mkfs.erofs
need_module erofs
simdisk_create 2 preset=instant size=64M latency_us=20000
volume_create $((128 * MIB)) 1024 cache_mib 32

mkdir files mnt
for ((i = 0; i < 32; i++)); do
	head -c 2048 /dev/urandom
	head -c 63488 /dev/zero
done >files/data
mkfs.erofs --quiet -zlz4 -C65536 image files
dd if=image of="$VOL" bs=1M oflag=direct conv=fsync status=none
mount -t erofs -o ro "$VOL" mnt
stat mnt/data >/dev/null

# Decompressing takes and frees memory, so these events show where it runs.
tracing=/sys/kernel/tracing
message drop_cache
message clear_stats
defer eval "echo 0 >$tracing/options/stacktrace; echo 0 >$tracing/events/kmem/filter"
echo 'comm ~ "kworker*" || comm ~ "erofs*"' >$tracing/events/kmem/filter
echo 1 >$tracing/options/stacktrace
echo 1 >$tracing/events/kmem/enable
dd if=mnt/data of=/dev/null bs=1M status=none
echo 0 >$tracing/events/kmem/enable
cmp mnt/data files/data
assert_status vol read_misses -gt 0

# Counts the stacks in which EROFS decompresses, and those of them that are ours.
read -r all ours < <(awk '
	/<stack trace>/ { decompressing = 0 }
	/z_erofs_decompress_queue/ && !decompressing { decompressing = 1; all++ }
	/volume_work/ && decompressing { ours++ }
	END { print all + 0, ours + 0 }' $tracing/trace)
assert "all > 0" "stacks that decompress"
assert_eq "$ours" 0 "stacks that decompress in the volume's worker"
