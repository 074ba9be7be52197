# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the tool refuses with the cause and a steady exit code, and leaves nothing behind
# kernels: 6.1

need_program mkfs.ext4 addpart setpriv

simdisk_create 3 preset=instant size=16M partitions=1
addpart /dev/sim1 1 2048 16384
ln -s /dev/sim0 alias
mkfs.ext4 -q /dev/sim1p1
mkdir mnt
mount /dev/sim1p1 mnt
dmsetup create other --table '0 2048 linear /dev/sim2 0'

assert_refusal 2 "given twice, also as alias" map vol /dev/sim0 alias
assert_refusal 4 "/dev/sim1p1 is mounted on $PWD/mnt" map vol /dev/sim0 /dev/sim1p1
assert_refusal 4 "in use: /dev/sim1p1 is mounted" map vol /dev/sim1
assert_refusal 4 "/dev/sim2 is in use by /dev/mapper/other" map vol /dev/sim2
umount mnt
assert_refusal 2 "one is a partition of the other" map vol /dev/sim1 /dev/sim1p1
assert_refusal 3 "cannot open /dev/sim9" map vol /dev/sim9
assert_refusal 7 "not a block device" map vol /dev/null
assert_refusal 7 "less than one unit" map vol --unit 1G /dev/sim0 /dev/sim1
assert_refusal 2 "512-byte sectors" map vol --unit 1000 /dev/sim0
assert_refusal 2 "give a unit" map vol --cache 256 /dev/sim0
assert_refusal 2 "cannot be the name" map 'a b' /dev/sim0
assert_refusal 4 "already exists" map other /dev/sim0

for command in unmap status table flush; do
	assert_refusal 3 "not an adaptstripe volume: its table is linear" "$command" other
done
assert_refusal 3 "not an adaptstripe volume" set other cache_mib 1
assert_refusal 3 "no volume 'vol'" status vol

# A copy, since the build directory may be closed to other users.
install -m 755 "$(type -P adaptstripe)" /run/adaptstripe-for-all
assert_fails setpriv --reuid 65534 /run/adaptstripe-for-all list
assert_contains "$OUT" "only root"

modprobe=$(</proc/sys/kernel/modprobe)
defer sh -c "echo $modprobe >/proc/sys/kernel/modprobe"
echo /bin/false >/proc/sys/kernel/modprobe
assert_refusal 6 "module is not loaded" map vol /dev/sim0
echo "$modprobe" >/proc/sys/kernel/modprobe

assert_refusal 5 "the kernel refused the table of vol: " map vol --buffer 1T /dev/sim0
assert_contains "$OUT" buffer_mib
# The debug kernel has no names for errors.
code=EINVAL
[[ $KERNEL != debug ]] || code=22
assert_logged "adaptstripe: ${OUT##*of vol: } (-$code)"

assert_eq "$(dmsetup info -c --noheadings -o name)" other "devices left"
[[ ! -e /dev/mapper/vol ]] || fail "a node was left"
assert_simdisk sim0 writes -eq 0
