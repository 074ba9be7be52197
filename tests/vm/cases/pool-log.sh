# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: a log joins and leaves a running pool, is shared out, and shows when it fails
# kernels: 6.12

need_program jq
LOG=/dev/sim2
pool_disks 2 latency_us=5000
pool_disks 1 size=84M rotational=0 latency_us=1000
adaptstripe pool create tank /dev/sim[01]
adaptstripe create tank/db --size 8M --buffer 4M

# assert_commits_on log|members VOLUME
assert_commits_on() {
	simdisk clear all
	blkio "/dev/mapper/tank-$2" fua:0=1
	if [[ $1 == log ]]; then
		assert_simdisk $LOG writes -gt 0
	else
		assert_simdisk $LOG writes -eq 0
	fi
}

blkio "$DB" fua:0x50
adaptstripe advise tank/db --json >advice
assert_json advice '.log | .measured and .commit_ms >= 5 and .devices[0].commit_ms < 0.2 and
	.command == "adaptstripe pool add --log tank DEVICE"'

assert_refusal 2 'md array' pool add --log tank $LOG /dev/sim0
assert_refusal 4 'in use' pool add --log tank /dev/sim0
exec 3<"$DB"
assert_refusal 0 'usual for a consumer SSD' pool add --log tank $LOG
assert_commits_on log db

# The first volume had all of it, and makes room.
adaptstripe create tank/more --size 4M --buffer 1M
adaptstripe create tank/plain --size 4M --buffer 1M --no-log
assert_commits_on log more
assert_commits_on members plain
assert_pool '.state == "ok" and .log.durable_write_us >= 1000 and
	[.volumes[] | .log, .log_bytes] == ["ok", 33554432, "ok", 33554432, "off", null]'
adaptstripe set tank/more log off
adaptstripe set tank/plain log on
assert_commits_on members more
assert_commits_on log plain

blkio "$DB" fua:0x100000/0 &
wait_for 10 status_is tank-db log_commits -gt 2
adaptstripe top --json --count 1 --interval 0.5 >frame
kill $!
assert_json frame '.volumes[0] | .log == "ok" and .commits_per_s > 1 and .commit_us >= 1000 and
	has("log_percent")'
assert_contains "$(adaptstripe status tank/db)" $'\n'"$LOG  ok"

# assert_shown_as STATE
assert_shown_as() {
	assert_pool ".state == \"degraded\" and .log.state == \"$1\" and .volumes[0].log == \"$1\""
	assert_refusal 0 "log-$1" status tank/db
	assert_contains "$(adaptstripe status --prometheus)" 'adaptstripe_log_failed{volume="tank-db"} 1'
}

simdisk set $LOG fail=writes
blkio "$DB" fua:8=2
assert_shown_as failed
assert_refusal 0 'goes on without its log' set tank/db max_age_ms 20000
simdisk set $LOG fail=none
adaptstripe activate tank
assert_commits_on log db

# It dies with synced writes in it, and is removed by the name that it had.
blkio "$DB" fua:16=3
hide_disk $LOG
adaptstripe pool remove tank $LOG
exec 3<&-
crash_pool
show_disk $LOG
assert_refusal 0 'was taken out of pool tank' activate --timeout 0
blkio "$DB" read:8=2 read:16=3

# After a clean stop nothing waits for it, and it is taken up when it comes.
assert_refusal 8 'the log of pool tank' pool add --log tank $LOG
adaptstripe pool add --log --force tank $LOG
blkio "$DB" fua:24=4
adaptstripe deactivate --shutdown
hide_disk $LOG
assert_refusal 0 'runs without its log' activate --timeout 86400
blkio "$DB" read:24=4
assert_shown_as missing
show_disk $LOG
adaptstripe activate --timeout 0
assert_commits_on log db

adaptstripe pool remove tank $LOG
[[ $(dmsetup table) != *log_* ]] || fail "a table still has keys of the log: $(dmsetup table)"
assert_fails adaptstripe probe $LOG

# A log that was away when it was removed does not outlive its pool.
adaptstripe pool add --log tank $LOG
hide_disk $LOG
adaptstripe pool remove tank $LOG
show_disk $LOG
adaptstripe pool destroy --yes tank
assert_fails adaptstripe probe $LOG
adaptstripe pool create --force tank /dev/sim[01]
