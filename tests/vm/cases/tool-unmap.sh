# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: unmap keeps a volume whose buffer cannot be written, unless forced
# kernels: 6.1

simdisk_create 2 preset=instant size=64M
head -c 8192 /dev/urandom >data

# Leaves a volume with data in its buffer that sim0 will not take.
strand() {
	adaptstripe map vol --cache 0 --buffer 4M /dev/sim0 /dev/sim1
	simdisk set sim0 fail=writes
	dd if=data of=/dev/mapper/vol bs=8k oflag=direct status=none
}

strand
echo 0 >/sys/module/dm_adaptstripe/parameters/drain_seconds
adaptstripe unmap --dry-run vol
assert_refusal 1 "member /dev/sim0 is failing" flush vol
assert_refusal 8 "8 KiB of written data is only in memory" unmap vol
assert_contains "$(adaptstripe list)" failing
dmsetup suspend --nolockfs --noflush vol
assert_refusal 8 "give --force" unmap vol
dmsetup resume vol

simdisk set sim0 fail=none
adaptstripe unmap vol
dd if=/dev/sim0 bs=8k count=1 iflag=direct status=none | cmp - data

strand
adaptstripe unmap --force vol 2>notes
assert_contains "$(<notes)" "is lost"
[[ ! -e /dev/mapper/vol ]] || fail "--force left the volume"
