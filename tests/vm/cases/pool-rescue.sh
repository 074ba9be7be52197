# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a pool is exported, read without a write, and read without the module
# clock: virtual
# kernels: 6.12

need_program jq
preload adaptstripe blkio
pool_disks 2 size=32M write_cache=1
pool_disks 1 size=40M rotational=0
adaptstripe pool create tank /dev/sim[01]
adaptstripe pool add --log tank /dev/sim2
adaptstripe create tank/db --size 2M --unit 64K --buffer 1M
adaptstripe create tank/wedge --size 1M --member /dev/sim0 --no-log
adaptstripe resize tank/db --size 3M
fill_volume "$DB"

assert_refusal 4 'a program has it open' pool export tank 3<"$DB"
assert_pool '.state == "ok"'
assert_dry pool export tank
adaptstripe pool export tank
assert_refusal 0 'was exported' activate --timeout 0
assert_pool '.state == "exported" and [.volumes[].state] == ["inactive", "inactive"]'
adaptstripe activate --read-only tank
assert_refusal 4 'still exported' activate tank
adaptstripe deactivate tank
elsewhere activate tank
assert_filled "$DB"
elsewhere deactivate tank
assert_refusal 11 'another host' activate tank

# assert_reads_only ARGUMENT...: from the start of the volume to its stop, nothing is written.
assert_reads_only() {
	simdisk clear all
	adaptstripe activate --read-only "$@"
	assert_filled "$DB"
	assert_eq "$(blockdev --getro "$DB")" 1
	assert_fails blkio "$DB" write:0=1
	adaptstripe deactivate tank
	assert_simdisk all writes -eq 0
}

blockdev --setro /dev/sim[0-2]
assert_reads_only tank
blockdev --setrw /dev/sim[0-2]
adaptstripe activate --force tank
adaptstripe deactivate tank
assert_reads_only tank/db

adaptstripe activate --read-only tank/db
adaptstripe activate --timeout 0
assert_refusal 4 'is active read-only' activate tank/db
assert_refusal 4 'is active read-only' resize tank/db --size +1M
assert_refusal 4 'is active read-only' restripe tank/db --unit 32K
assert_eq "$(blockdev --getro "$DB")" 1
adaptstripe deactivate tank

# load_table ARGUMENT...
load_table() {
	adaptstripe table "$@" >lines
	dmsetup create rescue --readonly <lines
	assert_filled /dev/mapper/rescue
	dmsetup remove --retry rescue
}

load_table tank/db
load_table --striped tank/db
assert_eq "$(cut -d ' ' -f 3 lines | xargs)" 'striped striped'
assert_contains "$(adaptstripe table --striped tank/wedge)" 'linear /dev/sim0 '

# After a crash, none of them passes off old data as the newest, and the log is kept.
adaptstripe activate tank
blkio "$DB" fua:0=7
crash_pool
assert_refusal 8 'only in its log' table --striped tank/db
assert_refusal 8 'only in its log' activate --read-only tank/db
assert_refusal 4 'only in the log' pool export tank
load_table --striped --force tank/db
assert_reads_only --discard-log tank/db
adaptstripe activate tank
blkio "$DB" read:0=7

# To look at a copy does not make it the member.
need_module loop
truncate -s 24M a b
A=$(loop_disk a) B=$(loop_disk b)
adaptstripe pool create pair "$A" "$B"
adaptstripe create pair/look --size 1M --member "$B"
adaptstripe create pair/data --size 1M --member "$B"
cp b copy
blkio /dev/mapper/pair-data fua:0=8
dmsetup remove --retry pair-look pair-data
losetup -d "$B"
loop_disk copy
adaptstripe activate --read-only --force pair/look
loop_disk b
adaptstripe activate pair/data
blkio /dev/mapper/pair-data read:0=8
