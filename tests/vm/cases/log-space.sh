# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the ring wraps, a full log slows writers and never hangs them, and its replay needs no room
# kernels: 6.12
# clock: virtual

preload blkio dmsetup
log_disks 2
logged_create "$GIB" 128 buffer_mib 64

# Records of several sizes, for several laps, with a crash in each.
for sectors in 24 520 1000; do
	count=$((40 * MIB / (sectors + 8) / 4))
	for lap in 1 2 3 4; do
		io "fua:0+$sectors=${lap}x$count/$((2 * sectors))"
	done
	assert_status vol log_checkpoints -ge 3
	assert "STATUS[log_used_bytes] <= STATUS[log_bytes] && STATUS[log_errors] == 0"
	log_restart
	io "read:0+$sectors=4x$count/$((2 * sectors))"
done

# No space is used again before the members have the data, and have been flushed.
fill() {
	io "fua:8+248=$1x200/1024"
}

byte=10
for held in writes flushes; do
	io fua:0=1
	message clear_stats
	simdisk set sim0 hold=$held
	byte=$((byte + 1))
	fill "$byte" 2>/dev/null &
	wait_for 20 status_is vol log_stalls -ge 1
	pause 2
	read_status vol
	assert "STATUS[log_checkpoints] == 0 && STATUS[log_used_bytes] > STATUS[log_bytes] / 2"
	logged=$(($(status_of vol log_commits) / 2 - 1))
	assert_between "$logged" 50 199
	log_restart
	wait
	io "read:8+248=${byte}x$logged/1024"
done

# The writer goes on when they do.
io fua:0=1
simdisk set sim0 hold=writes
fill 20 &
wait_for 20 status_is vol log_stalls -ge 1
simdisk set sim0 hold=none
wait $!

# If they cannot, it gets an error.  What was acknowledged is still in the log.
message flush
io fua:0=21
simdisk set sim0 fail=writes "fail_start=$LOG_OFFSET"
assert_fails io fua:128+128=22x400/256
assert_status vol log_state = open
assert_fails io flush
volume_remove
assert_logged 'the log stays open'
simdisk set sim0 fail=none fail_start=0
dm_create vol "$TABLE"
io read:0=21 read:128+128=22x100/256

# More than the ring can hold goes to the members.
message clear_stats
io write:0=23x3000/64 flush
assert_status vol log_detours -eq 1
assert "STATUS[log_records] == 0"
assert_simdisk all volatile_bytes -eq 0
