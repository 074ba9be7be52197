# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# Volumes made with dmsetup, so that these cases do not depend on the tool.
# The volume under test is called "vol".

VOL=/dev/mapper/vol

# In sectors.
KIB=2 MIB=2048 GIB=2097152

# table_line TARGET SECTORS UNIT [KEY VALUE]...: prints a line that stripes over
# ${MEMBERS[@]}, by default all simdisks.  $START and $OFFSET default to 0.
table_line() {
	local target=$1 sectors=$2 unit=$3 members=("${SIMDISKS[@]}") member line

	shift 3
	[[ ! -v MEMBERS[0] ]] || members=("${MEMBERS[@]}")
	line="${START:-0} $sectors $target ${#members[@]} $unit"
	for member in "${members[@]}"; do
		line+=" $member ${OFFSET:-0}"
	done
	echo "$line${1:+ $# $*}"
}

# dm_create NAME TABLE [DMSETUP-OPTION...]
dm_create() {
	[[ -e /sys/module/dm_adaptstripe ]] || modprobe dm-adaptstripe
	dmsetup create "$1" "${@:3}" <<<"$2"
}

# volume_create SECTORS UNIT [KEY VALUE]...
volume_create() {
	dm_create vol "$(table_line adaptstripe "$@")"
}

# striped_create SECTORS UNIT: the same place, through the kernel's own target.
striped_create() {
	dm_create vol "$(table_line striped "$@")"
}

volume_remove() {
	dmsetup remove vol
}

# volume_swap TABLE [DMSETUP-OPTION...]
volume_swap() {
	dmsetup load vol <<<"$1"
	dmsetup resume vol "${@:2}"
}

message() {
	dmsetup message vol 0 "$@"
}

# io STEP...: see tests/tools/blkio.c.
io() {
	blkio "$VOL" "$@"
}

# assert_requests DISK OP EXPECTED: what the disk has got since the last call.
assert_requests() {
	assert_eq "$(simdisk_requests "$1" "$2")" "$3" "$2 requests on $1"
	simdisk clear "$1"
}

# For volumes that are to be removed with data that cannot be written.
drain_impatiently() {
	modprobe dm-adaptstripe
	echo 0 >/sys/module/dm_adaptstripe/parameters/drain_seconds
}

# fio_verify FIO-OPTION...: random reads and writes on $VOL, all checked.
fio_verify() {
	fio --name=verify --filename="$VOL" --direct=1 --ioengine=libaio --iodepth=8 \
		--thread --rw=randrw --bsrange=512-24k --blockalign=512 --norandommap \
		--serialize_overlap=1 --verify=crc32c --verify_backlog=64 --verify_fatal=1 \
		--verify_state_save=0 --randseed="$SEED" --output=fio.log "$@" ||
		fail "fio: $(head -n 20 fio.log)"
}

# check_stack SECTORS UNIT: a volume on ${MEMBERS[@]}, which are built on
# simdisks, keeps its data, and its flushes reach all the way down.
check_stack() {
	volume_create "$1" "$2" cache_mib 1 buffer_mib 1
	fio_verify --size=6M --io_size=6M
	io write:1+3000=9 flush
	assert_simdisk all volatile_bytes -eq 0
	volume_swap "$(table_line striped "$@")"
	io read:1+3000=9
}

# kernel_name NAME: the dm-N of a device-mapper device.
kernel_name() {
	echo "dm-$(dmsetup info -c --noheadings -o minor "$1")"
}
