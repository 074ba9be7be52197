# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: adaptmove copies under writes, and keeps both places good once it is sealed

simdisk_create 3 preset=instant size=64M write_cache=1 discard=1 write_zeroes=1 jitter_us=300 \
	log_entries=0
SECTORS=$((6 * MIB))
OLD='/dev/sim0 0 /dev/sim1 0' NEW="/dev/sim2 0 /dev/sim1 $((32 * MIB))"
MOVE="0 $SECTORS adaptmove 2 24 0 $OLD 2 64 0 $NEW"

refused() {
	assert_fails dm_create vol "0 $SECTORS adaptmove $2"
	assert_logged "$1"
}

# finished STATE
finished() {
	wait_for 20 status_is vol state = "$1"
}

all_copied() {
	[[ $(dmsetup status --noflush vol) != *state=copying* ]]
}

refused 'Two members overlap' "2 24 0 $OLD 1 64 0 /dev/sim1 6000"
refused 'A member is too small' "2 24 0 $OLD 1 64 $((60 * MIB)) /dev/sim2 0"
refused 'unit and skip are missing' "2 24 0 $OLD"
simdisk create sim4k preset=instant size=64M sector_size=4096
refused 'larger logical blocks than the volume' "2 24 0 $OLD 1 64 0 /dev/sim4k 0"
refused 'do not fit the layouts' "1 64 0 /dev/sim4k 0 2 12 0 $OLD"
if modprobe null_blk zoned=1 zone_size=8 gb=1; then
	refused 'Zoned devices cannot' "2 24 0 $OLD 1 64 0 /dev/nullb0 0"
fi

# Slow enough that fio writes on both sides of the mark, and into the chunk.
dm_create vol "$MOVE"
assert_eq "$(dmsetup table vol | cut -d' ' -f3-6)" 'adaptmove 2 24 0'
io "write:0+$((SECTORS / 6))=1x6"
assert_fails message seal
message start 2048
fio_verify --size=6M --io_size=6M
message start 0
finished copied
io write:100+3000=7 zero:200+1000 discard:8000+1000
message seal
assert_simdisk sim2 volatile_bytes -eq 0
volume_swap "$(dmsetup table vol)"
io write:9000+100=8 flush fua:9100+100=9
assert_simdisk all volatile_bytes -eq 0
dm_create new "0 $SECTORS striped 2 64 $NEW"
cmp "$VOL" /dev/mapper/new
blkio /dev/mapper/new read:100+100=7 read:200+1000=0 read:9000+100=8 read:9100+100=9
dmsetup remove new

# Sealed, an error in the new place is the caller's.
simdisk set sim2 fail=writes
assert_fails io write:0=2
simdisk set sim2 fail=flushes
assert_fails io write:0=2 flush
simdisk set sim2 fail=none
assert_status vol state = sealed

# Before that it fails only the move.
volume_swap "$MOVE"
message start 0
finished copied
simdisk set sim2 fail=writes,flushes
io write:0=3 flush read:0=3
assert_status vol state = write_failed
simdisk set sim2 fail=none
assert_fails message seal

volume_swap "$MOVE"
simdisk set sim0 fail=reads fail_start=4000 fail_sectors=1
message start 0
finished read_failed
simdisk set sim0 fail=none
io write:16=4 read:0=3 read:16=4

# A chunk waits for a write that is under way in it.
volume_swap "$MOVE"
simdisk set sim0 hold=writes
io write:0=5 &
wait_for 5 simdisk_is sim0 held -eq 1
simdisk clear all
message start 0
pause 0.3
assert_simdisk sim0 reads -eq 0
simdisk set sim0 hold=none
wait $!
finished copied
blkio /dev/sim2 read:0=5

# Nothing is issued while it is suspended.
volume_swap "$MOVE"
message start 1024
dmsetup suspend vol
simdisk clear all
pause 0.6
assert_simdisk all reads -eq 0
dmsetup resume vol
wait_for 5 simdisk_is all reads -gt 0

# A member that has the same place on both sides is neither copied nor written twice.
volume_swap "0 $SECTORS adaptmove 2 24 48 $OLD 2 24 0 /dev/sim0 24 /dev/sim2 0"
simdisk clear all
message start 0
finished copied
io write:0=6 write:24=7
message seal
assert_simdisk sim0 reads -eq 0
assert_simdisk sim0 writes -eq 1
dm_create new "0 $SECTORS striped 2 24 /dev/sim0 24 /dev/sim2 0"
cmp "$VOL" /dev/mapper/new
dmsetup remove --retry new
assert_fails dm_create other "0 $SECTORS adaptmove 2 24 8 $OLD 2 24 0 /dev/sim0 8 /dev/sim2 0"
assert_logged 'Two members overlap'

# A line that is done gives back the 8 MiB that it copied with.
simdisk_create 1 preset=instant store=0 log_entries=0
for ((i = 0; i < 128 * MIB; i += 8 * MIB)); do
	echo "$i $((8 * MIB)) adaptmove 1 $GIB $i /dev/sim3 0 1 $GIB $i /dev/sim3 $GIB"
done >lines
volume_swap "$(<lines)"
before=$(available_mib)
for ((i = 0; i < 128 * MIB; i += 8 * MIB)); do
	dmsetup message vol $i start 0
done
wait_for 20 all_copied
assert "$before - $(available_mib) < 64" "memory kept by finished lines"
