// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/progress.h"
#include "device/volume.h"
#include "pool/anchors.h"
#include "pool/recovery.h"
#include "pool/table.h"

#define POLL_SECONDS 0.25

/* Where there is no terminal for a bar, as at boot. */
#define POLLS_PER_LINE 20

struct start {
	const struct pool *pool;
	const struct pool_volume *volume;
	const char *name, *uuid;	/* of the device */
	struct anchors anchors;
	bool may_discard;
};

bool recovery_awaits_log(const struct pool *pool, const struct pool_volume *volume)
{
	return volume->ring.bytes && !pool_log_disk(pool) &&
	       anchors_read(pool, volume).state == ANCHORS_OPEN;
}

int recovery_check_done(const struct pool *pool, const struct pool_volume *volume)
{
	if (anchors_read(pool, volume).state == ANCHORS_CLOSED)
		return 0;
	return fail(EXIT_BUSY,
		    "%s/%s may have synced writes that are only in the log; first run 'adaptstripe activate %s/%s'",
		    pool->name, volume->name, pool->name, volume->name);
}

/* @pool may differ from start->pool in its log. */
static int create(const struct start *start, const struct pool *pool, int *resume_error)
{
	struct mapper_table table;
	int r;

	table_of_volume(&table, pool, start->volume, start->volume->settings, NULL);
	r = mapper_create_for_errno(start->name, start->uuid, &table, resume_error);
	mapper_table_free(&table);
	return r;
}

/* With closed anchors, no fault of the log keeps a volume down. */
static int start_clean(const struct start *start)
{
	const struct pool_volume *volume = start->volume;
	const struct pool *pool = start->pool;
	struct pool without_log = *pool;
	int error, r = create(start, pool, &error);

	if (!volume->ring.bytes)
		return r;
	if (volume_module_is_old()) {
		note_once("the module that is loaded is too old for the log of pool %s, so its volumes run without it; to use it, reboot first",
			  pool->name);
	} else if (!pool_log_disk(pool)) {
		note_once("pool %s runs without its log, last seen as %s, until that is back",
			  pool->name, pool->log->device.last_path);
	} else if (r == EXIT_REFUSED) {
		without_log.log = NULL;
		r = create(start, &without_log, &error);
		if (!r)
			note("%s/%s runs without the log", pool->name, volume->name);
	}
	return r;
}

/* Replaying */

/* Leaves the amounts alone until the kernel has them. */
static void read_progress(const char *name, uint64_t *done, uint64_t *total)
{
	struct mapper_table status;
	struct mapper_info info;

	if (!mapper_get_status(name, &info, &status) && status.count) {
		parse_count(mapper_line_value(status.lines, "log_recovered_bytes").text, done);
		parse_count(mapper_line_value(status.lines, "log_recovery_bytes").text, total);
	}
	mapper_table_free(&status);
}

static void show_progress(const struct start *start, struct progress *progress)
{
	uint64_t done = 0, total = 0;

	for (unsigned int polls = 1;; polls++) {
		clock_sleep(POLL_SECONDS);
		read_progress(start->name, &done, &total);
		progress->total = MAX(DIV_ROUND_UP(total, MIB), 1);
		if (progress_update(progress, done / MIB, clock_ns()) == UINT64_MAX &&
		    !(polls % POLLS_PER_LINE))
			printf("%s/%s: %s of %s replayed\n", start->pool->name, start->volume->name,
			       human_size(done).text, human_size(total).text);
		fflush(stdout);
	}
}

/* The kernel replays within one call, so a child has to watch. */
static int create_watched(const struct start *start, int *resume_error)
{
	struct progress progress;
	pid_t parent = getpid(), watcher;
	int r;

	progress_start(&progress, "MiB", 1);
	fflush(NULL);
	watcher = fork();
	if (!watcher) {
		if (!prctl(PR_SET_PDEATHSIG, SIGKILL) && getppid() == parent)
			show_progress(start, &progress);
		_exit(EXIT_FAILED);
	}
	r = create(start, start->pool, resume_error);
	if (watcher > 0) {
		kill(watcher, SIGKILL);
		waitpid(watcher, NULL, 0);
	}
	progress_end(&progress);
	return r;
}

static int replay(const struct start *start, int *resume_error)
{
	const char *pool = start->pool->name, *volume = start->volume->name;
	uint64_t begin_ns = clock_ns(), done = 0, total = 0;
	int r;

	printf("%s/%s was not stopped cleanly; replaying its log from %s\n", pool, volume,
	       pool_log_disk(start->pool)->path);
	r = create_watched(start, resume_error);
	if (r)
		return r;
	read_progress(start->name, &done, &total);
	printf("%s/%s: replayed %s in %s\n", pool, volume, human_size(done).text,
	       human_duration((clock_ns() - begin_ns) / 1e9).text);
	fflush(stdout);
	return 0;
}

/* Giving up */

/* To be freed. The anchors are rewritten whenever the log's tail moves on. */
static char *describe_loss(const struct anchors *anchors)
{
	char when[64];
	struct tm parts;

	if (anchors->state != ANCHORS_OPEN || !localtime_r(&anchors->time, &parts))
		return must(strdup("any writes that it synced shortly before a crash"));
	strftime(when, sizeof(when), "%F %T %Z", &parts);
	return format_string("up to %s of writes that it synced from shortly before %s until it crashed",
			     human_size(anchors->ring.bytes).text, when);
}

/* Takes @cause. @code is the result unless the log may be discarded. */
static int give_up(const struct start *start, int code, char *cause)
{
	const char *pool = start->pool->name, *volume = start->volume->name;
	char *loss = describe_loss(&start->anchors);
	int r = code;

	if (start->may_discard) {
		note("%s/%s: %s", pool, volume, cause);
		r = anchors_close(start->pool, start->volume);
		if (!r)
			note("%s/%s has lost %s; check its file system and its databases before you use them",
			     pool, volume, loss);
		r = r ?: start_clean(start);
	} else {
		note("%s/%s stays down: %s", pool, volume, cause);
		note("only if that cannot be mended, 'adaptstripe activate --discard-log %s/%s' starts it; it would lose %s, which can damage its file system",
		     pool, volume, loss);
	}
	free(loss);
	free(cause);
	return r;
}

static int start_crashed(const struct start *start)
{
	const struct pool *pool = start->pool;
	int error, r;

	if (!rings_match(start->anchors.ring, start->volume->ring))
		return give_up(start, EXIT_UNCONFIRMED,
			       format_string("it crashed while it used a log that the pool's metadata does not give it, as can happen after 'adaptstripe pool restore'"));
	if (!pool_log_disk(pool))
		return give_up(start, EXIT_INCOMPLETE,
			       format_string("it was not stopped cleanly, and its log (%s, last seen as %s) is missing",
					     uuid_text(pool->log->device.uuid).text,
					     pool->log->device.last_path));
	if (volume_module_is_old())
		return fail(EXIT_UNAVAILABLE,
			    "%s/%s has synced writes in its log, which the module that is loaded is too old to replay; reboot first",
			    pool->name, start->volume->name);

	r = replay(start, &error);
	if (error != ESTALE && error != EUCLEAN && error != EIO)
		return r;
	return give_up(start, EXIT_UNCONFIRMED,
		       format_string("it was not stopped cleanly, and %s %s", pool_log_disk(pool)->path,
				     error == ESTALE ? "does not hold its latest log" :
				     error == EUCLEAN ? "is damaged" : "or a member has failed"));
}

int recovery_start(const struct pool *pool, const struct pool_volume *volume, const char *name,
		   const char *uuid, bool may_discard)
{
	struct start start = { pool, volume, name, uuid, anchors_read(pool, volume), may_discard };

	if (start.anchors.state == ANCHORS_OPEN)
		return start_crashed(&start);
	if (start.anchors.state == ANCHORS_UNKNOWN)
		return give_up(&start, EXIT_UNCONFIRMED,
			       format_string("none of its members can say whether it needs the log"));

	/* A restripe could leave only the member on which the closing was cut short. */
	if (start.anchors.has_open_copy)
		anchors_close(pool, volume);
	return start_clean(&start);
}
