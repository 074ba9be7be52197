// SPDX-License-Identifier: GPL-2.0-only
/*
 * PostgreSQL, with a client and a table for each thread.  Its buffers are few and
 * its checkpoints frequent, so that cuts meet writes to the tables as well as to
 * the WAL.  The case must have called need_postgres.
 */
#include <err.h>
#include <errno.h>
#include <libpq-fe.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs-load.h"
#include "trial.h"

#define CLUSTER		MOUNT_POINT "/cluster"
#define SETTINGS	"shared_buffers=512kB max_connections=8 autovacuum=off " \
			"max_wal_size=4MB min_wal_size=2MB recovery_init_sync_method=syncfs"

/* What row "id" holds, in SQL. */
#define PAYLOAD		"repeat(md5(id::text), 1 + id * 7 %% 56)"

/* Rows are numbered from 1.  All up to the first are committed; the rest may be. */
static uint32_t promised[LOAD_THREADS], attempted[LOAD_THREADS];

/* Calls a function of tests/vm/lib/postgres.sh. */
static void call(const char *command)
{
	static const char script[] = ". /run/stage/lib/time.sh; . /run/stage/lib/postgres.sh; $0";
	const char * const argv[] = { "bash", "-ec", script, command, NULL };
	int status;
	pid_t pid;

	errno = posix_spawnp(&pid, argv[0], NULL, NULL, (char **)argv, environ);
	if (errno || waitpid(pid, &status, 0) < 0)
		err(2, "%s", argv[0]);
	if (status)
		trial_fail("PostgreSQL: %.*s failed", (int)strcspn(command, " "), command);
}

static void install(void)
{
	call("postgres_install " CLUSTER);
}

static void start(void)
{
	call("postgres_start " CLUSTER " " SETTINGS);
}

static void stop(void)
{
	call(trial.power_is_cut ? "postgres_stop QUIT" : "postgres_stop");
}

static void ignore_notice(void *argument, const char *message)
{
	(void)argument;
	(void)message;
}

/* If that fails, so does the first query. */
static PGconn *connect_to_server(void)
{
	PGconn *db = PQconnectdb("");

	PQsetNoticeProcessor(db, ignore_notice, NULL);
	return db;
}

/* Runs statements as one transaction.  @value, if given, gets the number that they select. */
__printf(3, 4) static bool execute(PGconn *db, uint32_t *value, const char *format, ...)
{
	PGresult *result;
	char sql[512];
	va_list args;
	bool done;

	va_start(args, format);
	vsnprintf(sql, sizeof(sql), format, args);
	va_end(args);

	result = PQexec(db, sql);
	done = PQresultStatus(result) == (value ? PGRES_TUPLES_OK : PGRES_COMMAND_OK);
	if (done && value)
		*value = strtoul(PQgetvalue(result, 0, 0), NULL, 10);
	PQclear(result);
	if (!done && !trial.power_is_cut)
		trial_fail("PostgreSQL: %s: %s", sql, PQerrorMessage(db));
	return done;
}

static void reset(unsigned int thread)
{
	PGconn *db = connect_to_server();

	execute(db, NULL, "CREATE TABLE t%u (id int PRIMARY KEY, tally int, data text)", thread);
	PQfinish(db);
	promised[thread] = 0;
	attempted[thread] = 0;
}

/* Adds rows, and counts them in an old one so that old pages are overwritten too. */
static bool commit(PGconn *db, unsigned int thread, struct rng *rng)
{
	uint32_t rows = 1 + rng_below(rng, rng_one_in(rng, 8) ? 100 : 4);

	attempted[thread] = promised[thread] + rows;
	if (!execute(db, NULL,
		     "INSERT INTO t%u SELECT id, 0, " PAYLOAD " FROM generate_series(%u, %u) id;"
		     "UPDATE t%u SET tally = tally + %u WHERE id = %u",
		     thread, promised[thread] + 1, attempted[thread], thread, rows,
		     1 + rng_below(rng, attempted[thread])))
		return false;
	promised[thread] = attempted[thread];
	return !rng_one_in(rng, 30) || execute(db, NULL, "CHECKPOINT");
}

static void run(unsigned int thread, const char *directory, struct rng *rng)
{
	PGconn *db = connect_to_server();

	(void)directory;
	while (!trial.stopping && commit(db, thread, rng))
		trial_step();
	PQfinish(db);
}

static unsigned long verify(unsigned int thread, const char *directory)
{
	uint32_t last, intact, tallied, indexed;
	PGconn *db = connect_to_server();

	(void)directory;
	execute(db, &last, "SELECT max(id + 0) FROM t%u", thread);
	execute(db, &intact, "SELECT count(*) FROM t%u WHERE data = " PAYLOAD, thread);
	execute(db, &tallied, "SELECT sum(tally) FROM t%u", thread);
	execute(db, &indexed, "SET enable_seqscan = off; SELECT count(*) FROM t%u WHERE id > 0",
		thread);
	PQfinish(db);

	if (last != promised[thread] && last != attempted[thread])
		trial_fail("PostgreSQL: the last row is %u; %u were committed, %u attempted", last,
			   promised[thread], attempted[thread]);
	if (intact != last || tallied != last || indexed != last)
		trial_fail("PostgreSQL: of rows 1 to %u, %u are intact, %u tallied and %u indexed",
			   last, intact, tallied, indexed);
	promised[thread] = last;
	attempted[thread] = last;
	return intact;
}

const struct fs_load postgres_load = {
	.name = "postgres",
	.most_steps = 150,
	.install = install,
	.start = start,
	.stop = stop,
	.reset = reset,
	.run = run,
	.verify = verify,
};
