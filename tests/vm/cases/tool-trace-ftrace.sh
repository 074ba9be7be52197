# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: what this kernel's ftrace prints of a job, with any option, reads as that job

need_program jq

simdisk_create 1 preset=instant size=4M write_cache=1
simdisk_unscheduled
mkdir tracing
mount -t tracefs none tracing
mkdir tracing/instances/case
defer rmdir "$TMP/tracing/instances/case"
ftrace=tracing/instances/case
filter="dev == $((0x$(stat -c %t /dev/sim0) << 20 | 0x$(stat -c %T /dev/sim0)))"

# record EVENT...
record() {
	local event

	echo 0 >$ftrace/events/enable
	echo >$ftrace/trace
	for event; do
		echo "$filter" >"$ftrace/events/block/block_$event/filter"
		echo 1 >"$ftrace/events/block/block_$event/enable"
	done
	dd if=/dev/zero of=/dev/sim0 bs=8k count=5 oflag=direct conv=fsync status=none
	dd if=/dev/sim0 of=/dev/null bs=4k count=3 skip=100 iflag=direct status=none
	echo 0 >$ftrace/events/enable
}

assert_job() {
	adaptstripe replay --dry-run --json $ftrace/trace >report
	assert_json report '.pacing == "dependencies" and (.trace | .format == "ftrace" and
		.writes == 5 and .write_bytes == 40960 and .reads == 3 and .read_bytes == 12288 and
		.flushes == 1 and .extent_bytes == 421888 and .duration_s > 0)'
}

record bio_queue getrq rq_insert rq_issue rq_complete
assert_job
record rq_issue rq_complete
assert_job
for option in noirq-info record-tgid latency-format; do
	echo $option >$ftrace/trace_options
	assert_job
done
