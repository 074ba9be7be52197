# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: top, the metrics and the completion show what is there
# kernels: 6.12

need_program jq
pool_disks 2 latency_us=5000
adaptstripe pool create tank /dev/sim0 /dev/sim1
adaptstripe create tank/db --size 64M --cache 0 --buffer 4M
dm_create 'odd"name' '0 8 adaptstripe 1 8 /dev/sim0 130000' --manglename none
blkio "$DB" write:0+2048=1

metrics=$(adaptstripe status --prometheus)
for line in 'dirty_bytes{volume="tank-db"} 1048576' 'buffer_limit_bytes{volume="tank-db"} 4194304' \
	'member_failing{volume="tank-db",member="/dev/sim1"} 0' 'writes_total{volume="odd\"name"} 0'; do
	assert_contains "$metrics" $'\n'"adaptstripe_$line"$'\n'
done
assert_eq "$(grep -c '^# TYPE adaptstripe_reads_total counter' <<<"$metrics")" 1
dmsetup remove --manglename none 'odd"name'

blkio "$DB" read:4096x100000/0 &
wait_for 10 status_is tank-db reads -gt 0
adaptstripe top --json --count 1 >frame
assert_json frame '(.volumes[0] | .reads_per_s > 1 and .reads_per_s <= 200 and .read_ms >= 4 and
	.dirty_percent == 25 and .high_watermark == 80 and .hit_percent == 0) and
	.members[0].busy_percent > 0 and .members[1].reads_per_s == 0'
assert_contains "$(adaptstripe top --count 1 --interval 0.1)" 'DIRTY%'
kill $!

# shellcheck source=userspace/adaptstripe.bash
. "$ROOT/userspace/adaptstripe.bash"

# completes EXPECTED WORD...
completes() {
	COMP_WORDS=(adaptstripe "${@:2}") COMP_CWORD=$(($# - 1))
	_adaptstripe adaptstripe "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	assert_eq "${COMPREPLY[*]}" "$1" "the completion of '${*:2}'"
}

completes 'resize rename remove restripe replay' re
completes 'remove replace rename restore repair' pool re
completes '--width --workload' create --w
completes tank/db status t
completes tank/db restripe --dry-run t
completes '' resize tank/db --size t
completes tank pool add --force t
completes '' pool add tank t
completes 'high_watermark' set tank/db h
completes 'on off' set tank/db log o
completes tank pool upgrade t
