# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: simdisk holds, fails and loses requests on demand, and notices unsafe writes

# put FILE SECTOR [DD-OPTION...]
put() {
	dd if="$1" of=/dev/sim0 bs=512 seek="$2" oflag=direct status=none "${@:3}"
}

# get SECTOR
get() {
	dd if=/dev/sim0 bs=512 skip="$1" count=1 iflag=direct status=none
}

simdisk_create 1 preset=instant write_cache=1
simdisk_unscheduled
printf %512s old >old
printf %512s new >new
put old 8

# A held read has its data already.
simdisk set sim0 hold=reads
get 8 >seen &
wait_for 5 simdisk_is sim0 held -eq 1
put new 8
simdisk set sim0 hold=none
wait $!
assert_eq "$(<seen)" "$(<old)" "the held read"

# A held write has not left its data yet.
simdisk set sim0 hold=writes
put old 8 &
put old 9 &
wait_for 5 simdisk_is sim0 held -eq 2
assert_eq "$(get 8)" "$(<new)" "a read beside the held write"
assert_simdisk sim0 overlapping_writes -eq 0
put old 8 &
wait_for 5 simdisk_is sim0 held -eq 3
assert_simdisk sim0 overlapping_writes -eq 1
simdisk set sim0 hold=none
wait

# The page cache lets a page be written to while it is on its way to the disk.
exec 3</dev/sim0
simdisk set sim0 check_pages=1
put old 0
assert_simdisk sim0 changed_writes -eq 0
simdisk set sim0 hold=writes
dd if=old of=/dev/sim0 conv=fsync status=none &
wait_for 5 simdisk_is sim0 held -eq 1
dd if=new of=/dev/sim0 status=none
simdisk set sim0 hold=none
wait $!
exec 3<&-
assert_simdisk sim0 changed_writes -eq 1

simdisk set sim0 fail=writes fail_start=8 fail_sectors=1
put new 7
put new 9
assert_fails put new 8
assert_eq "$(get 8)" "$(<old)" "the sector whose write failed"

simdisk set sim0 fail=flushes
put new 8
assert_fails put new 8 conv=fsync

simdisk set sim0 fail=reads fail_start=0 fail_sectors=0 fail_delay_ms=60000
get 1000 2>/dev/null &
wait_for 5 simdisk_is sim0 in_flight -eq 1
pause 0.3
assert_simdisk sim0 in_flight -eq 1

simdisk set sim0 fail=none vanished=1
assert_fails wait $!
assert_fails get 8
simdisk set sim0 vanished=0
assert_eq "$(get 8)" "$(<new)" "the disk that came back"

# Only the debug kernel can make allocations fail.
if [[ -d /sys/kernel/debug/failslab ]]; then
	head -c 1M /dev/urandom >data
	simdisk set sim0 hold=writes
	dd if=data of=/dev/sim0 bs=1M seek=1 oflag=direct status=none &
	wait_for 5 simdisk_is sim0 held -ge 1
	echo 0 >/sys/kernel/debug/failslab/verbose
	echo -1 >/sys/kernel/debug/failslab/times
	echo 100 >/sys/kernel/debug/failslab/probability
	simdisk set sim0 hold=none
	wait $!
	echo 0 >/sys/kernel/debug/failslab/probability
	assert_simdisk sim0 memory_waits -gt 0
	dd if=/dev/sim0 bs=1M skip=1 count=1 iflag=direct status=none | cmp - data
fi
