# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2153,SC2154
#
# A database server on ext4, on each system.  The part defines database_start, which
# fills mnt from database.tar, database_stop, and database_load, which prints
# transactions a second.

DISK_OPTIONS=(store=1 store_below=0 size=16G)
use_spare datacentre
SPARE_OPTIONS+=(size=64G)
modprobe ext4
preload tar sync mount umount mkfs.ext4 sed grep
cp "$DATABASE" database.tar
mkdir mnt

# transact NAME CLIENTS TRANSACTIONS
transact() {
	local rate

	rate=$(database_load "$2" "$3")
	[[ $rate ]] || fail "$1: no rate was reported"
	put "$1" "$rate"
}

measure_database() {
	local clients

	mkfs.ext4 -q -E nodiscard,lazy_itable_init=1,lazy_journal_init=1 -J size=64 "$VOL"
	mount -t ext4 -o noinit_itable "$VOL" mnt
	database_start
	# This also fetches from the host whatever files the programs still lack.
	database_load 1 200 >/dev/null
	for clients in 1 8; do
		counted "$PART~$clients~$SYSTEM" transact "$clients" "$1"
	done
	database_stop
	umount mnt
}

# compare_databases TRANSACTIONS
compare_databases() {
	local system

	for system in "${LOG_SYSTEMS[@]}"; do
		on_system "$system" measure_database "$1"
	done
}
