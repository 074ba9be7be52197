# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: resize --resizefs grows and shrinks file systems, and refuses before it changes anything
# clock: virtual
# kernels: 6.1

need_program mkfs.ext4 mkfs.xfs mkfs.btrfs mkswap
need_module -a ext4 xfs btrfs
preload adaptstripe
pool_disks 2 size=1G discard=1
adaptstripe pool create tank /dev/sim[01]
mkdir mnt

# assert_sizes MIB: of the volume, and nearly of its file system, which has kept its file.
assert_sizes() {
	assert_eq "$(blockdev --getsize64 "$DB")" $(($1 << 20))
	mountpoint -q mnt || mount "$DB" mnt
	assert_between "$(df --output=size -BM mnt | tail -n 1 | tr -dc 0-9)" $(($1 - 80)) "$1" "MiB in the file system"
	assert_eq "$(<mnt/file)" kept
}

# start MKFS...
start() {
	adaptstripe create tank/db --size 320M >/dev/null
	"$@" "$DB"
	mount "$DB" mnt
	echo kept >mnt/file
	adaptstripe resize tank/db --size +100M --resizefs --json | jq --exit-status .size_bytes
	assert_sizes 420
	umount mnt
	adaptstripe resize tank/db --size +100M --resizefs
	assert_sizes 520
}

finish() {
	umount mnt
	adaptstripe remove --yes tank/db
}

start mkfs.ext4 -q -b 4096 -N 1024 -J size=4
assert_refusal 4 'only while it is unmounted' resize tank/db --size -200M --resizefs --yes
umount mnt
assert_refusal 8 'give --yes' resize tank/db --size -200M --resizefs
assert_refusal 1 'resize2fs has failed' resize tank/db --size 2M --resizefs --yes
assert_refusal 4 'not mounted here' resize tank/db --size +10M --resizefs 3<"$DB"
adaptstripe resize tank/db --size -200M --resizefs --yes
assert_sizes 320
finish

start mkfs.xfs -q
assert_refusal 7 'cannot shrink' resize tank/db --size -1% --resizefs --yes
assert_sizes 520
finish

start mkfs.btrfs -q
adaptstripe resize tank/db --size -100M --resizefs --yes
umount mnt
assert_sizes 420
finish

adaptstripe create tank/db --size 8M
mkswap -q "$DB"
assert_refusal 7 'holds swap' resize tank/db --size +8M --resizefs
assert_eq "$(blockdev --getsize64 "$DB")" $((8 << 20))
