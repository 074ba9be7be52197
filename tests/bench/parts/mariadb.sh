# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034,SC2154
#
# sysbench's oltp_write_only, on MariaDB with O_DIRECT and a sync at each commit.

# shellcheck source=tests/bench/database.sh
. "$ROOT/tests/bench/database.sh"

SOCKET=$TMP/mariadb.socket
cp /usr/share/sysbench/oltp_{common,write_only}.lua .
preload mariadbd sysbench

is_ready() {
	[[ -e /proc/$server ]] || fail "MariaDB did not start: $(tail -n 10 mariadb.log)"
	[[ $(<mariadb.log) == *'ready for connections'* ]]
}

database_start() {
	tar -xC mnt -f database.tar
	sync --file-system mnt
	: >mariadb.log
	mariadbd --defaults-file="$TMP/mnt/my.cnf" --user=root --datadir="$TMP/mnt/data" \
		--socket="$SOCKET" >>mariadb.log 2>&1 &
	server=$!
	wait_for 600 is_ready
	wait_for 600 grep -q 'Buffer pool(s) load completed' mariadb.log
}

database_stop() {
	kill -KILL "$server"
	wait "$server" 2>/dev/null || true
}

# database_load CLIENTS TRANSACTIONS
database_load() {
	sysbench ./oltp_write_only.lua --mysql-socket="$SOCKET" --mysql-user=root \
		--table-size=100000 --rand-type=uniform --rand-seed="$((SEED + $1 + $2))" \
		--threads="$1" --events="$2" --time=0 run |
		sed -n 's/^ *transactions: .*(\([0-9.]*\) per sec.*/\1/p'
}

# InnoDB purges in bursts, which would decide a shorter run.
compare_databases 4000
