# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: simdisk stores data sparsely, in each shape, and refuses bad commands

need_program fio blkdiscard addpart

simdisk_create 1 preset=instant size=20T discard=1 write_zeroes=1
simdisk_create 1 preset=instant jitter_us=500 write_cache=1 write_cache_kib=64 max_request_kib=8
simdisk_create 1 write_cache=1 write_cache_kib=256
simdisk_create 1 preset=ultrastar sector_size=4096 partitions=1

fio --minimal --direct=1 --ioengine=libaio --iodepth=8 --rw=randwrite --size=2m \
	--verify=crc32c --verify_state_save=0 --bsrange=512-32k \
	--name=a --filename=/dev/sim0 --name=b --filename=/dev/sim1 \
	--name=c --filename=/dev/sim2 \
	--name=d --filename=/dev/sim3 --bsrange=4k-32k >/dev/null
assert_simdisk sim1 volatile_bytes -le 65536
assert_simdisk sim1 volatile_bytes -gt 0
wait_for 5 simdisk_is sim2 volatile_bytes -eq 0
assert_eq "$(</sys/block/sim1/queue/max_sectors_kb)" 8
assert_eq "$(</sys/block/sim0/queue/write_cache)" "write through"
assert_eq "$(</sys/block/sim1/queue/write_cache)" "write back"
assert_eq "$(</sys/block/sim0/queue/rotational)" 1
assert_eq "$(</sys/block/sim3/queue/logical_block_size)" 4096

# Zeroes take no memory, however they arrive.
blkdiscard --force --length 4M /dev/sim0
assert_simdisk sim0 stored_bytes -eq 0
last=$((20 * 2 ** 31 - 16))
head -c 8192 /dev/urandom >data
simdisk clear sim0
dd if=data of=/dev/sim0 bs=8k seek=$((last / 16)) oflag=direct status=none
dd if=/dev/zero of=/dev/sim0 bs=1M count=1 oflag=direct status=none
assert_simdisk sim0 stored_bytes -eq 8192
assert_eq "$(simdisk_requests sim0 write)" "$last+16 0+2048"
blkdiscard --force --zeroout --offset $((last * 512)) --length 4608 /dev/sim0
assert_simdisk sim0 stored_bytes -eq 4096
dd if=/dev/zero of=data bs=4608 count=1 conv=notrunc status=none
dd if=/dev/sim0 bs=8k skip=$((last / 16)) iflag=direct status=none | cmp - data

addpart /dev/sim3 1 2048 8192
assert_fails addpart /dev/sim0 1 2048 8192
assert_eq "$(</sys/block/sim3/sim3p1/size)" 8192 "the partition"

# refused REASON WORD...
refused() {
	assert_fails simdisk "${@:2}"
	assert_logged "simdisk: $1"
}
refused "sim0 exists" create sim0
refused "no option 'colour'" create sim9 colour=red
refused "queue_depth: 0 is outside" create sim9 queue_depth=0
refused "size is fixed" set sim0 vanished=1 size=1G
refused "no disk 'sim9'" clear sim9
refused "sim0 is open" remove sim0 3</dev/sim0
dd if=/dev/sim0 of=/dev/null count=1 iflag=direct status=none

simdisk_remove_all
[[ ! -e /dev/sim0 ]] || fail "sim0 is still there"
simdisk_create 64 preset=instant
dd if=data of=/dev/sim63 bs=8k oflag=direct status=none
assert_simdisk all stored_bytes -eq 4096
