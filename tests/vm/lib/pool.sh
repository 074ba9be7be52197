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
