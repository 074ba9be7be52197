# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# pgbench's default transaction, on PostgreSQL with its default settings.

# shellcheck source=tests/bench/database.sh
. "$ROOT/tests/bench/database.sh"

need_postgres
preload postgres pgbench

database_start() {
	postgres_install mnt/data database.tar
	postgres_start mnt/data
}

database_stop() {
	postgres_stop QUIT
}

# database_load CLIENTS TRANSACTIONS
database_load() {
	pgbench --no-vacuum --protocol=prepared --random-seed="$((SEED + $1 + $2))" \
		--client="$1" --transactions=$(($2 / $1)) | sed -n 's/^tps = \([0-9.]*\) .*/\1/p'
}

compare_databases 1000
