# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a record never wins over newer data that reached a member without passing the log
# clock: virtual

preload blkio dmsetup dd
log_disks 2
LOG_MIB=64 logged_create "$GIB" 8 buffer_mib 48

# Each road overwrites sectors 16 to 47 with $byte, and leaves the flush to the caller.
by_age() {
	message max_age_ms 0
	io write:16+32=2 ms:100
	message max_age_ms 30000
	byte=2
}

by_page_cache() {
	message bypass_kib 4
	printf '\3%.0s' {1..16384} >threes
	dd if=threes of="$VOL" bs=16K seek=8K oflag=seek_bytes conv=notrunc status=none
	assert_status vol writes_through -gt 0
	byte=3
}

by_discard() {
	io discard:16+32
	byte=0
}

by_zeroes() {
	io zero:16+32
	byte=0
}

by_no_buffer() {
	message buffer_mib 0
	io write:16+32=4
	byte=4
}

for road in age page_cache discard zeroes no_buffer; do
	io write:0+64=1 flush
	"by_$road"
	io flush
	assert_simdisk all volatile_bytes -eq 0
	assert_status vol log_revocations -gt 0
	log_restart
	io read:0+16=1 "read:16+32=$byte" read:48+16=1
done

# A FUA write that goes through has no flush to wait for.
io write:0+64=1 flush
message buffer_mib 0
io fua:19+2=5
log_restart
io read:0+19=1 read:19+2=5 read:21+43=1

# A revocation takes only its own member's units, and spares later records.
io write:0+64=6 flush zero:0 zero:16 flush write:16=7 flush
assert_status vol log_revocations -eq 1
log_restart
io read:0=0 read:8=6 read:16=7 read:24+40=6

# The revocation waits for the member's flush, or a cut could take both versions.
for seed in 1 2 3 4; do
	io "write:0+64=1$seed" flush discard:0+64
	simdisk set sim0 hold=flushes
	simdisk clear "$LOG"
	io flush 2>/dev/null &
	wait_for 5 simdisk_is sim0 held -eq 1
	pause 0.1
	assert_simdisk "$LOG" writes -eq 0
	log_restart "$seed"
	wait
	io "read:0+64=1$seed"
done

# If that flush fails, so does ours, and the next one revokes.
io write:0+64=1 flush zero:0+64
simdisk set sim1 fail=flushes
assert_fails io flush
simdisk set sim1 fail=none
io flush
log_restart
io read:0+64=0

# What was written around a closed log is flushed as well.
by_age
io flush
assert_simdisk all volatile_bytes -eq 0
assert_status vol log_state = closed

# A stream that the log would slow down goes to the members.  A write beside it is logged.
simdisk set "$LOG" latency_us=15000
io write:$((8 * MIB))=8 flush
simdisk clear all
io "write:$((4 * MIB))+$MIB=9x30" write:0=9 flush
assert_status vol log_detours -eq 1
assert_simdisk "$LOG" write_sectors -lt $((2 * MIB))
assert_simdisk all volatile_bytes -eq 0
log_restart
io "read:$((4 * MIB))+$MIB=9x30" read:0=9

# With more bypasses than can be noted, the flush waits for a checkpoint.
io write:0=1 write:$((32 * 9000))=1 flush
simdisk set all hold=flushes
io discard:0+8x9001/32
simdisk set all hold=none
io flush
assert_status vol log_checkpoints -ge 1
log_restart
io read:0=0 read:$((32 * 9000))=0
