# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the disks that a crash left in the first version of format 2 open, and their log is replayed
# kernels: 6.12

need_program jq zstd
pool_disks 2 size=24M
pool_disks 1 size=36M rotational=0

# Two members and a log, one after another.  Never make it anew.
zstd --quiet -d "$ROOT/tests/vm/images/pool-format-2.img.zst" -o image --sparse
for i in 0 1 2; do
	dd if=image of="/dev/sim$i" bs=4M skip=$((6 * i)) count=$((i < 2 ? 6 : 9)) oflag=direct \
		conv=sparse status=none
done

assert_refusal 0 replayed activate --force --timeout 0 tank
assert_pool '.format == 2 and [.volumes[] | .name, .log] == ["db", "ok", "plain", "off"]'
blkio /dev/mapper/tank-plain read:0+64=9

# The 1s were on the members, and the 4s are there too, with a revocation in the log.
blkio "$DB" read:0=1 read:8+11=2 read:19+3=3 read:22+18=2 read:40=4 read:48+24=2 \
	read:72+48=1 read:120=5
