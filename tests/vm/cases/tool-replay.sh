# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: replay writes only when told to, checks first, and fits a trace to the device

need_program jq script fio blktrace blkparse zstd

simdisk_create 1 preset=instant size=4M write_cache=1
simdisk_create 1 preset=instant size=4M sector_size=4096
simdisk_unscheduled
printf '%s\n' 0,7,1024,w,0 1,16,512,r,0.01 0,64,4096,r,0.02 >trace

assert_refusal 8 "give --yes" replay trace /dev/sim0
assert_fails script -qec 'adaptstripe replay trace /dev/sim0' /dev/null <<<no
assert_contains "$OUT" "nothing was changed"
adaptstripe replay --yes --dry-run trace /dev/sim0
simdisk clear sim0
adaptstripe replay --reads-only trace /dev/sim0
assert_eq "$(simdisk_requests sim0 read)" "2064+1 64+8"
assert_simdisk sim0 stored_bytes -eq 0

simdisk clear sim0
cat trace - >bad <<<0,8,512,x,1
assert_refusal 7 "bad: line 4: operation 'x'" replay --yes --limit 1 bad /dev/sim0
cat trace - >large <<<1,6152,512,r,0.03
assert_refusal 7 "line 4 is the first past its end" replay --yes large /dev/sim0
dmsetup create holder --table '0 8 linear /dev/sim0 0'
assert_refusal 4 "in use by /dev/mapper/holder" replay --yes trace /dev/sim0
dmsetup remove holder
assert_simdisk sim0 writes -eq 0
assert_simdisk sim0 reads -eq 0

gzip <large | adaptstripe replay --yes --fold --json - /dev/sim1 >report
assert_eq "$(simdisk_requests sim1 write)" "0+16"
assert_eq "$(simdisk_requests sim1 read)" "2064+8 64+8 8+8"
assert_json report '.trace.volumes == 2 and .widened == 3 and .folded == 1'

assert_refusal 2 "which --reads-only leaves out" replay --durable --reads-only trace /dev/sim0
adaptstripe replay --yes --json trace /dev/sim0 >report
assert_json report '.durable == false'
assert_simdisk sim0 fua_writes -eq 0
simdisk clear sim0
cat trace - <<<0,128,8192,w,0.03 | adaptstripe replay --yes --durable --json - /dev/sim0 >report
assert_json report '.durable and .write.count == 2 and .read.count == 2'
assert_simdisk sim0 writes -eq 2
assert_simdisk sim0 fua_writes -eq 2

simdisk set sim0 fail=reads fail_start=64 fail_sectors=8
assert_refusal 1 "the read of line 3" replay --reads-only trace /dev/sim0
simdisk set sim0 fail=none

printf '%s\n' 0,0,512,w,0 0,0,512,r,1.2 >slow
script -qec 'adaptstripe replay slow /dev/sim0' /dev/null <<<yes >screen
assert_contains "$(<screen)" "50%  1 of 2 requests"

# What fio and blktrace record of a job plays as that job.
mountpoint -q /sys/kernel/debug || mount -t debugfs none /sys/kernel/debug
simdisk clear sim0
blktrace -d /dev/sim0 -o job >/dev/null &
wait_for 10 test -e "job.blktrace.$(($(nproc) - 1))"
pause 0.3
fio --minimal --name=job --filename=/dev/sim0 --direct=1 --rw=randrw --bsrange=1k-8k \
	--number_ios=40 --fsync=5 --write_iolog=iolog >/dev/null
kill -TERM $!
wait $!
recorded="$(simdisk_requests sim0 read) / $(simdisk_requests sim0 write)"
simdisk_stats sim0
flushes=${SIMDISK[flushes]}
assert "$flushes > 0"
blkparse -i job >parsed
blkparse -i job -s -h -t -d stream >detailed 2>&1
# As if all but the first CPU had other numbers, with offline ones between.
for file in job.blktrace.*; do
	zstd -q "$file" -o "gap.blktrace.$((3 * ${file##*.})).zst"
done

for trace in iolog parsed detailed stream gap "$PWD/job.blktrace.0"; do
	simdisk clear sim0
	adaptstripe replay --yes --window 1 --json "$trace" /dev/sim0 >report
	assert_eq "$(simdisk_requests sim0 read) / $(simdisk_requests sim0 write)" "$recorded" "$trace"
done
assert_json report ".pacing == \"dependencies\" and .flush.count == $flushes"
assert_simdisk sim0 flushes -eq $((flushes + 1))
