# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: map lays out unequal members, picks its memory, and writes nothing
# kernels: 6.1

need_program jq mkfs.ext4

# The tool has to find out for itself that there is no udev.
unset DM_DISABLE_UDEV

simdisk_create 1 preset=instant size=1G
simdisk_create 1 preset=instant size=1500M sector_size=4096
simdisk_create 2 preset=instant size=1T
simdisk_create 1 preset=instant size=16396K

adaptstripe map small --dry-run /dev/sim0 /dev/sim1 >plan
assert_contains "$(<plan)" "cache   21 MiB (picked: 1% of the volume)"
[[ ! -e /dev/mapper/small ]] || fail "a dry run made a device"

adaptstripe map small --json --unit 768k --set prefetch=off /dev/sim0 /dev/sim1 >out 2>notes
assert_contains "$(<notes)" "/dev/sim1 is larger than the smallest member"
assert_json out '.size_bytes == 2 * 1365 * 786432 and .cache_mib == 21 and .buffer_mib == 3'
assert_eq "$(blockdev --getsize64 /dev/mapper/small)" $((2 * 1365 * 786432))
read_status small
assert_eq "${STATUS[cache_mib]} ${STATUS[buffer_mib]} ${STATUS[prefetch]}" "21 3 off"

# Half of what the first volume leaves of a quarter of RAM.
read -r _ ram_kib _ </proc/meminfo
adaptstripe map large --json /dev/sim2 /dev/sim3 >out
assert_json out ".cache_from == \"ram\" and
	.cache_mib + .buffer_mib == $(((ram_kib / 4096 - 24) / 2))"
assert_simdisk all writes -eq 0

# A lone device is wrapped to its last sector.
mkfs.ext4 -q -b 4096 /dev/sim4
adaptstripe map wrapped --cache 1.5M --buffer 1M /dev/sim4
assert_eq "$(blockdev --getsize64 /dev/mapper/wrapped)" $((16396 * 1024))
mkdir mnt
mount /dev/mapper/wrapped mnt
echo kept >mnt/file
assert_refusal 4 "wrapped is mounted on $PWD/mnt" unmap wrapped
umount mnt
adaptstripe unmap /dev/mapper/wrapped
[[ ! -e /dev/mapper/wrapped ]] || fail "the node is still there"
mount /dev/sim4 mnt
assert_eq "$(<mnt/file)" kept
