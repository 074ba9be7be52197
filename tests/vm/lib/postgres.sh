# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# A PostgreSQL server in the guest, one at a time.  It listens only on a socket in
# $PGHOST, where its output and its process ID are kept too.

# Sets $POSTGRES_BIN to the programs of the newest server that is installed.
postgres_find() {
	local server major newest=0

	for server in /usr/lib/postgresql/*/bin/postgres; do
		major=${server//[!0-9]/}
		[[ ! -x $server ]] || ((major < newest)) || newest=$major
	done
	export POSTGRES_BIN=/usr/lib/postgresql/$newest/bin
	((newest))
}

# Skips the case if there is no server.  Afterwards, psql and pgbench connect
# without options, and without Debian's slow wrapper.
need_postgres() {
	postgres_find || skip "PostgreSQL is not installed"
	export PATH=$POSTGRES_BIN:$PATH PGHOST=$TMP/postgres PGUSER=postgres PGDATABASE=postgres
	install -d -o nobody "$PGHOST"
	chmod 1777 /dev/shm
}

# postgres_install DIRECTORY [TAR]: copies in a cluster that tests/vm/postgres has
# made, by default the empty one, and syncs it.
postgres_install() {
	install -d -o nobody -g nogroup "$1"
	setpriv --reuid=nobody --regid=nogroup --clear-groups \
		tar -xC "$1" <"${2:-/run/stage/postgres.tar}"
	sync --file-system "$1"
}

# postgres_start DIRECTORY [SETTING=VALUE...]: returns when the server takes
# connections, which after a crash is when it has recovered.
postgres_start() {
	local directory=$1 pid

	shift
	rm -f "$directory/postmaster.pid"
	: >"$PGHOST/output"
	setpriv --reuid=nobody --regid=nogroup --clear-groups "$POSTGRES_BIN/postgres" \
		-D "$directory" -k "$PGHOST" --listen_addresses= --jit=off \
		--restart_after_crash=off "${@/#/--}" >>"$PGHOST/output" 2>&1 &
	pid=$!
	echo "$pid" >"$PGHOST/pid"
	until [[ $(<"$PGHOST/output") == *'ready to accept connections'* ]]; do
		if [[ ! -e /proc/$pid ]]; then
			echo "PostgreSQL did not start: $(tail -n 10 "$PGHOST/output")" >&2
			return 1
		fi
		pause 0.1
	done
}

# postgres_stop [SIGNAL]: returns when the server has gone, as it may have already.
# The default, INT, stops it cleanly.  With QUIT, it writes nothing more.
postgres_stop() {
	local pid

	read -r pid <"$PGHOST/pid"
	kill "-${1:-INT}" "$pid" 2>/dev/null || true
	while [[ -e /proc/$pid ]]; do
		pause 0.1
	done
}
