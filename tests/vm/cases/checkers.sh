# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# description: the checkers pass the kernel's striped target, and notice disks that cheat
# campaign: 900

need_program mkfs.ext4 e2fsck
need_module dm-flakey
TARGET=striped checker_setup

# caught WHAT COMMAND...
caught() {
	assert_fails "${@:2}"
	[[ $OUT =~ $1 ]] || fail "'${*:2}' did not report '$1': $OUT"
	echo "${OUT##*$'\n'}"
	[[ ! -e postgres/pid ]] || postgres_stop QUIT
	! mountpoint -q mnt || umount mnt
	dmsetup remove checked
	[[ ! -e /dev/mapper/twin ]] || dmsetup remove twin
}

checker_disks cached cached
TARGET=striped run_checker 1000 1000 model-check
TARGET=striped run_checker 5 5 cut-raw

checker_disks cached cached
dmsetup create forgetful --table '0 2097152 flakey /dev/sim0 0 0 1 1 drop_writes'
caught 'is stale' model-check striped "$SEED" 2000 /dev/mapper/forgetful
dmsetup remove forgetful

# Every 128 KiB of this disk are the same ones.
for ((i = 0; i < 512; i++)); do
	echo "$((i * 256)) 256 linear /dev/sim0 0"
done | dmsetup create aliased
caught 'foreign data' model-check striped "$SEED" 2000 /dev/mapper/aliased
dmsetup remove aliased

# The block layer now drops the flushes and the FUA that the disks need.
echo 'write through' >/sys/block/sim0/queue/write_cache
echo 'write through' >/sys/block/sim1/queue/write_cache
caught 'after the cut, sector .* is stale' cut-raw striped "$SEED" 50 "${SIMDISKS[@]}"
caught 'synced|mount failed|e2fsck' cut-fs ext4 files striped "$SEED" 10 "${SIMDISKS[@]}"
caught 'SQLite|database|mount failed|e2fsck' \
	cut-fs ext4 sqlite striped "$SEED" 10 "${SIMDISKS[@]}"

((TORTURE)) || exit 0
need_postgres
caught 'PostgreSQL|mount failed|e2fsck' cut-fs ext4 postgres striped "$SEED" 10 "${SIMDISKS[@]}"

# Honest disks, under a server that acknowledges a commit before it has synced it.
checker_disks cached cached
PGOPTIONS='-c synchronous_commit=off' caught 'were committed' \
	cut-fs ext4 postgres striped "$SEED" 10 "${SIMDISKS[@]}"
