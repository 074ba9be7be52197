# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the decisions have tracepoints, and blktrace sees the remaps
# clock: virtual

# One CPU, as tracing patches the scheduler's code: see run_case in tests/vm/run.
need_program blktrace blkparse
preload blktrace blkio
tracing=/sys/kernel/tracing
simdisk_create 2 preset=instant size=1G
volume_create "$GIB" 128 cache_mib 1 buffer_mib 1 prefetch readahead

echo 'adaptstripe:*' >$tracing/set_event
io read:4096 ms:100 read:4104 write:384=1 fua:512=1 flush write:8192+2048=1 \
	read:16384+512x8/1024
events=$(<$tracing/trace)
device=$(dmsetup info -c --noheadings --separator , -o major,minor vol)
for event in "read: $device 4096 + 8 miss" "prefetch: $device 4104 + 64 after" \
	"read: $device 4104 + 8 hit" "write: $device 384 + 8 buffered" \
	"write: $device 512 + 8 through" "destage: $device 384 + 8 due" \
	"watermark: $device start" "evict: $device"; do
	assert_contains "$events" "adaptstripe_$event"
done
assert_contains "$events" '2056 + 64 speculation'
: >$tracing/set_event
message flush
message drop_cache

# A fill, a destage and a caller's own bio, each with its place in the volume.
blktrace -d /dev/sim1 -o trace >/dev/null &
wait_for 10 test -e /sys/kernel/debug/block/sim1/trace0
pause 1
io read:128 write:384=1 flush
# Not with FUA: on Linux 7.2, blktrace shows no remap for that, although the event fires.
message buffer_mib 0
io write:640=1
kill -INT $!
wait $!
remaps=$(blkparse -i trace -q | tr -s ' ')
for remap in "0 + 8 <- ($device) 128" "128 + 8 <- ($device) 384" "256 + 8 <- ($device) 640"; do
	assert_contains "$remaps" " $remap"
done
