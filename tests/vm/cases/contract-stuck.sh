# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# description: a volume that owes a member nothing is suspended and removed while that member queues I/O
# clock: virtual

preload blkio
simdisk_create 2 preset=instant size=64M write_cache=1
dm_create low "0 $((64 * MIB)) linear /dev/sim0 0"
MEMBERS=(/dev/mapper/low /dev/sim1)

# ends COMMAND...: with the first member suspended, as multipath without paths is.
ends() {
	rm -f ended
	dmsetup suspend low
	("$@" && : >ended) &
	wait_for 5 test -e ended
	dmsetup resume low
}

create() {
	volume_create $((128 * MIB)) 128 "$@"
}

create cache_mib 4
io read:0+256 write:0+256=1
ends dmsetup wipe_table --force --noflush --nolockfs vol
volume_remove

create cache_mib 4 buffer_mib 4
io read:0+256 write:0+256=1 flush fua:0=2
ends message flush
ends dmsetup suspend vol
dmsetup resume vol

# The other member still gets its data, and its flush.
io write:128+128=3
ends volume_remove
assert_simdisk sim1 volatile_bytes -eq 0
blkio /dev/sim1 read:0+128=3

# What went past the buffer, or through the table before, is flushed as well.
create cache_mib 4
io write:0+256=4
dmsetup suspend vol
assert_simdisk all volatile_bytes -eq 0
volume_swap "$(table_line striped $((128 * MIB)) 128)"
io write:0+256=5
volume_swap "$(table_line adaptstripe $((128 * MIB)) 128 buffer_mib 4)"
message flush
assert_simdisk all volatile_bytes -eq 0
