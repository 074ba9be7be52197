# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# The pool "tank", and its volume "db".

DB=/dev/mapper/tank-db

# pool_disks COUNT [OPTION...]
pool_disks() {
	simdisk_create "$1" preset=instant size=64M log_entries=0 "${@:2}"
}

# copy_disk FROM TO: the whole of it, as an administrator might.
copy_disk() {
	dd if="$1" of="$2" bs=1M iflag=direct oflag=direct conv=sparse status=none
}

# assert_pool EXPRESSION: about the first pool of "pool list --json".
assert_pool() {
	adaptstripe pool list --json >pools.json
	assert_json pools.json ".pools[0] | $1"
}

# loop_disk NAME [LOSETUP-OPTION...]: attaches the file NAME, which is made if need
# be, and prints the device.  Unlike an emulated disk, it has an identity.
loop_disk() {
	[[ -e $1 ]] || truncate -s 32M "$1"
	losetup --find --show "${@:2}" "$1"
}

# erase_start DEVICE BYTES
erase_start() {
	dd if=/dev/zero of="$1" bs="$2" count=1 oflag=direct status=none
}

# elsewhere ARGUMENT...: the tool as another host would run it.
elsewhere() {
	echo 0123456789abcdef0123456789abcdef >other-id
	touch /etc/machine-id
	unshare --mount sh -c 'mount --bind other-id /etc/machine-id && exec adaptstripe "$@"' sh "$@"
}

# crash_pool [SEED]: cuts the power of the emulated disks, forgets the pool's
# volumes, and turns the power on again.
crash_pool() {
	local device

	simdisk cut "${1:-$SEED}"
	for device in /dev/mapper/tank-*; do
		[[ ! -e $device ]] || dmsetup remove --retry "${device##*/}"
	done
	simdisk power on
}

# hide_disk DISK, show_disk DISK: as if it were unplugged, and plugged in again.
hide_disk() {
	simdisk set "$1" vanished=1
}

show_disk() {
	simdisk set "$1" vanished=0
}

# fill_volume DEVICE: with random data, which is kept in the file "data".
fill_volume() {
	head -c "$(blockdev --getsize64 "$1")" /dev/urandom >data
	dd if=data of="$1" bs=1M oflag=direct conv=fsync status=none
}

# assert_filled DEVICE: it begins with that data.
assert_filled() {
	dd if="$1" bs=1M iflag=direct status=none >found
	cmp -n "$(stat -c %s data)" data found || fail "$1 has lost its data"
}

# assert_dry ARGUMENT...: with --dry-run the command says what it would do, and writes nothing.
assert_dry() {
	simdisk clear all
	assert_refusal 0 Would "$@" --dry-run
	assert_simdisk all writes -eq 0
}
