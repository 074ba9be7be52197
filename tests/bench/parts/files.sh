# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Buffered work on ext4 and XFS, in milliseconds.

DISK_OPTIONS=(store=1 size=16G)
preload tar cp cat sync sqlite3 mount umount mkfs.ext4 mkfs.xfs head
tar -C /usr/include -cf tree.tar linux
for ((i = 0; i < 500; i++)); do
	echo "INSERT INTO t VALUES ($i, zeroblob(1000));"
done >commits.sql
mkdir mnt

# timed NAME COMMAND...: from cold caches to the end of the unmount.
timed() {
	local before after

	[[ $system != adaptstripe ]] || message drop_cache
	mount "${mount_options[@]}" "$VOL" mnt
	now_ms before
	"${@:2}"
	umount mnt
	now_ms after
	((round == 0)) || put "files~$fs~$1~$system~$round" $((after - before))
}

unpack() {
	local i

	for i in 1 2 3; do
		tar -C mnt --one-top-level="$i" -xf tree.tar
	done
}

# tar does not read the files if it writes to /dev/null.
read_tree() {
	tar -C mnt -cf /dev/zero 1 2 3
}

large_file() {
	dd if=/dev/zero of=mnt/large bs=1M count=384 status=none
}

commits() {
	sqlite3 mnt/db 'PRAGMA synchronous = FULL' 'CREATE TABLE t (a, b)' '.read commits.sql'
}

work() {
	if [[ $fs == ext4 ]]; then
		mkfs.ext4 -q -E nodiscard,lazy_itable_init=1 -J size=64 "$VOL"
		mount_options=(-t ext4 -o noinit_itable)
	else
		mkfs.xfs -q -K -l size=64m "$VOL" 2>/dev/null
		mount_options=(-t xfs)
	fi
	timed unpack unpack
	timed read read_tree
	timed write large_file
	timed copy cp --reflink=never --sparse=never mnt/large mnt/copy
	timed sqlite commits
}

# The first round is thrown away: it waits for files from the host.  Of the others
# the report takes the median, since one now and then takes seconds longer.
for fs in ext4 xfs; do
	modprobe "$fs"
	round=0 system=stripe
	on_system "$system" work
	for round in 1 2 3; do
		for system in stripe adaptstripe; do
			on_system "$system" work
		done
	done
done
