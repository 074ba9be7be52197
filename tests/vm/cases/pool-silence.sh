# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a device that never answers holds up no pool command
# kernels: 6.12

need_program jq
need_module dm-multipath
pool_disks 3
adaptstripe pool create tank /dev/sim0

# Those that are known to hold I/O back are not read, so nothing keeps them open.
dmsetup create lower --table '0 65536 linear /dev/sim1 0'
dmsetup create upper --table '0 65536 linear /dev/mapper/lower 0'
dmsetup suspend lower
dmsetup create pathless --table '0 65536 multipath 1 queue_if_no_path 0 0 0'
defer sh -c 'dmsetup message pathless 0 fail_if_no_path'
dmsetup mknodes
adaptstripe create tank/db --size 1M
assert_eq "$(dmsetup info -c --noheadings -o open upper pathless | xargs)" '0 0' 'openers'
assert_refusal 4 'is suspended or does not answer' pool add tank /dev/mapper/upper
assert_refusal 4 'is suspended or does not answer' map vol /dev/mapper/pathless

# Any other gets one read.  The pipe shows that the reader who is left holds no output open.
simdisk set sim2 hold=reads
said=$(adaptstripe pool list 2>&1)
assert_contains "$said" '/dev/sim2 does not answer'
[[ $said != *waiting* ]] || fail "it waited although no member is missing: $said"
adaptstripe deactivate tank
adaptstripe activate
assert_pool '.volumes[0].state == "active"'
assert_refusal 4 'does not answer' pool add tank /dev/sim2
assert_simdisk sim2 held -eq 1

simdisk set sim2 hold=none
wait_for 20 adaptstripe pool add tank /dev/sim2

# A disk that is spinning up gets longer, since the pool lacks it.
simdisk set sim2 hold=reads
adaptstripe pool list --json >pools.json 2>said &
wait_for 20 grep -q 'waiting for /dev/sim2' said
simdisk set sim2 hold=none
wait $!
assert_json pools.json '.pools[0].state == "ok"'
