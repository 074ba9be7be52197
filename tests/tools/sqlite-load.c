// SPDX-License-Identifier: GPL-2.0-only
/*
 * SQLite with synchronous=FULL: one database with a write-ahead log, and one
 * with a rollback journal.  That journal is truncated, not deleted, because at
 * FULL a deletion is not synced, and so the commit is not yet a promise.
 */
#include <sqlite3.h>
#include <stdio.h>
#include <string.h>

#include "fs-load.h"
#include "pattern.h"
#include "trial.h"

#define MAX_SECTORS	6

/* Rows are numbered from 1.  All up to the first are committed; the rest may be. */
static uint32_t promised[LOAD_THREADS], attempted[LOAD_THREADS];

static void reset(unsigned int thread)
{
	promised[thread] = 0;
	attempted[thread] = 0;
}

/* The SQL function payload(id) */
static void payload(sqlite3_context *context, int argc, sqlite3_value **argv)
{
	uint32_t id = sqlite3_value_int(argv[argc - 1]), count = 1 + id * 7 % MAX_SECTORS;
	uint64_t data[MAX_SECTORS * SECTOR_WORDS];

	for (uint32_t i = 0; i < count; i++)
		pattern_fill(data + i * SECTOR_WORDS, i, id);
	sqlite3_result_blob(context, data, count * SECTOR, SQLITE_TRANSIENT);
}

static bool execute(sqlite3 *db, const char *sql)
{
	if (sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK)
		return true;
	if (!trial.power_is_cut)
		trial_fail("SQLite: %s: %s", sql, sqlite3_errmsg(db));
	return false;
}

static bool open_database(sqlite3 **db, unsigned int thread, const char *directory)
{
	char path[256];

	snprintf(path, sizeof(path), "%s/db", directory);
	if (!trial_succeeded(sqlite3_open(path, db) == SQLITE_OK, "opening a database"))
		return false;
	sqlite3_create_function(*db, "payload", 1, SQLITE_UTF8, NULL, payload, NULL, NULL);
	return execute(*db, "PRAGMA synchronous = FULL; PRAGMA wal_autocheckpoint = 32") &&
		execute(*db, thread % 2 ? "PRAGMA journal_mode = WAL" :
					  "PRAGMA journal_mode = TRUNCATE") &&
		execute(*db, "CREATE TABLE IF NOT EXISTS t (id INTEGER PRIMARY KEY, tag, data)") &&
		execute(*db, "CREATE INDEX IF NOT EXISTS tags ON t (tag)");
}

/* Adds rows, and changes an old one so that old pages are overwritten too. */
static bool commit(sqlite3 *db, unsigned int thread, struct rng *rng)
{
	char sql[128];

	attempted[thread] = promised[thread] + 1 + rng_below(rng, 4);
	if (!execute(db, "BEGIN"))
		return false;
	for (uint32_t id = promised[thread] + 1; id <= attempted[thread]; id++) {
		snprintf(sql, sizeof(sql), "INSERT INTO t VALUES (%u, %u, payload(%u))", id,
			 rng_below(rng, 1000), id);
		if (!execute(db, sql))
			return false;
	}
	snprintf(sql, sizeof(sql), "UPDATE t SET tag = tag + 1 WHERE id = %u; COMMIT",
		 1 + rng_below(rng, attempted[thread]));
	if (!execute(db, sql))
		return false;
	promised[thread] = attempted[thread];
	return true;
}

static void run(unsigned int thread, const char *directory, struct rng *rng)
{
	sqlite3 *db;

	if (open_database(&db, thread, directory))
		while (!trial.stopping && commit(db, thread, rng))
			trial_step();
	sqlite3_close(db);
}

static sqlite3_stmt *first_row(sqlite3 *db, const char *sql)
{
	sqlite3_stmt *row;

	if (sqlite3_prepare_v2(db, sql, -1, &row, NULL) || sqlite3_step(row) != SQLITE_ROW)
		trial_fail("SQLite: %s: %s", sql, sqlite3_errmsg(db));
	return row;
}

static unsigned long verify(unsigned int thread, const char *directory)
{
	uint32_t intact, last;
	sqlite3_stmt *row;
	sqlite3 *db;

	open_database(&db, thread, directory);
	row = first_row(db, "PRAGMA integrity_check");
	if (strcmp((const char *)sqlite3_column_text(row, 0), "ok"))
		trial_fail("SQLite: integrity check: %s", sqlite3_column_text(row, 0));
	sqlite3_finalize(row);

	row = first_row(db, "SELECT sum(data = payload(id)), max(id) FROM t");
	intact = sqlite3_column_int(row, 0);
	last = sqlite3_column_int(row, 1);
	sqlite3_finalize(row);
	sqlite3_close(db);

	if (intact != last || (last != promised[thread] && last != attempted[thread]))
		trial_fail("SQLite: %u of rows 1 to %u are intact; %u were committed, %u attempted",
			   intact, last, promised[thread], attempted[thread]);
	promised[thread] = last;
	return intact;
}

const struct fs_load sqlite_load = {
	.name = "sqlite",
	.most_steps = 30,
	.reset = reset,
	.run = run,
	.verify = verify,
};
