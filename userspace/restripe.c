// SPDX-License-Identifier: GPL-2.0-only
/*
 * One window goes like this:
 *
 *  1. Its new place is recorded as reserved, and a table that moves it is loaded.
 *  2. The kernel copies. Other commands may run meanwhile.
 *  3. The move is sealed: from here on both places have every write.
 *  4. The new place is recorded as the window's.
 *  5. The next table is loaded.
 *
 * Whatever the metadata says after an interruption is thus true of the data.
 * A table that is left behind is good too, and live_reconcile() replaces it
 * before any space is given out.
 */
#include <inttypes.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"
#include "diag.h"
#include "pool-live.h"
#include "pool-table.h"
#include "progress.h"
#include "restripe.h"
#include "segments.h"

#define SHORTEST_POLL_SECONDS 0.005
#define LONGEST_POLL_SECONDS 0.25

struct run {
	struct session *session;
	char *path;		/* by the pool's UUID, which no other pool can take */
	char *device;
	uuid_t uuid;
	uint64_t rate, moved;
	struct window window;
	struct mapper_info info;
	struct mapper_table table;	/* as it was loaded */
	struct progress progress;
};

static atomic_bool interrupted;

static void interrupt(int signal __always_unused)
{
	interrupted = true;
}

static bool is_move(const struct mapper_line *line)
{
	return !strcmp(line->type, MOVE_TARGET_NAME);
}

/* Sets *@copied, in bytes, and fails unless the line is at work or done. */
static int poll_line(const struct run *run, size_t index, uint64_t *copied)
{
	struct mapper_table status;
	struct mapper_info info;
	char state[16] = "";
	int r = mapper_get_status(run->device, &info, &status);

	if (!r && index < status.count && is_move(&status.lines[index]) &&
	    sscanf(status.lines[index].params, "state=%15s copied_bytes=%" SCNu64, state, copied) != 2)
		*state = '\0';
	mapper_table_free(&status);
	if (r || !strcmp(state, "copying") || !strcmp(state, "copied"))
		return r;
	if (strstr(state, "_failed"))
		return fail(EXIT_FAILED,
			    "%s: a %s failed while it was copied; its data is intact where it was, and dmesg may name the disk",
			    run->device, *state == 'r' ? "read" : "write to the new place");
	return fail(EXIT_FAILED, "%s was stopped or given another table", run->device);
}

static int copy_line(struct run *run, size_t index)
{
	const struct mapper_line *line = &run->table.lines[index];
	uint64_t bytes = line->length * SECTOR_SIZE, copied = 0, start_ns = clock_ns();
	/* The kernel keeps the pace within a line, but would start the next at once. */
	uint64_t end_ns = start_ns + (run->rate ? 1e9 * bytes / run->rate : 0);
	char *start = format_string("start %" PRIu64, run->rate / KIB);
	int r = mapper_message(run->device, run->info.dev, line->start, start);

	free(start);
	while (!r && (copied < bytes || clock_ns() < end_ns)) {
		clock_sleep(MIN(SHORTEST_POLL_SECONDS + (clock_ns() - start_ns) / 32e9,
				LONGEST_POLL_SECONDS));
		if (interrupted)
			return fail(EXIT_INTERRUPTED, "interrupted");
		r = poll_line(run, index, &copied);
		progress_update(&run->progress, (run->moved + copied) / MIB, clock_ns());
	}
	run->moved += bytes;
	return r;
}

static int copy_window(struct run *run)
{
	int r = 0;

	for (size_t i = 0; i < run->table.count && !r; i++)
		if (is_move(&run->table.lines[i]))
			r = copy_line(run, i);
	return r;
}

/* Only a line that has copied everything takes the message. */
static int seal_window(const struct run *run)
{
	int r = 0;

	for (size_t i = 0; i < run->table.count && !r; i++)
		if (is_move(&run->table.lines[i]))
			r = mapper_message(run->device, run->info.dev, run->table.lines[i].start,
					   "seal");
	return r;
}

static int reopen(struct run *run)
{
	const struct pool_volume *volume;
	int r = session_open_volume(run->session, run->path, POOL_ALL_MEMBERS);

	volume = run->session->volume;
	if (!r && (uuid_compare(volume->uuid, run->uuid) || !volume->goal))
		r = fail(EXIT_FAILED, "%s was changed by another command", run->device);
	return r;
}

/* Records the state, with the next window if there is one, and loads the table for that. */
static int begin_window(struct run *run)
{
	struct session *session = run->session;
	struct pool_volume *volume = session->volume;
	bool has_window = volume->goal && restripe_next(session->pool, volume, &run->window);
	int r = store_commit(&session->stored) ?:
		live_swap(session->pool, volume, has_window ? &run->window : NULL);

	if (!r && volume->goal && !has_window)
		return fail(EXIT_NO_SPACE, "pool %s no longer has the room to go on",
			    session->pool->name);
	mapper_table_free(&run->table);
	return r ?: mapper_get_table(run->device, &run->info, &run->table);
}

static int end_window(struct run *run)
{
	struct session *session = run->session;
	const struct segment *old = session->volume->segments;
	/* The next window may need space that another volume's killed restripe has freed. */
	int r = live_reconcile(&session->stored, false) ?: seal_window(run);

	if (r)
		return r;
	/* Or the volume could start without that member, from the state before this one. */
	session->stored.lead = session->pool->members[old->extents[0].member].site;
	restripe_advance(session->volume, &run->window);
	return 0;
}

/* From what the disks say, since a commit may have failed halfway. */
static void settle(struct run *run)
{
	struct session *session = run->session;

	session_close(session);
	if (!session_open_volume(session, run->path, POOL_ALL_MEMBERS) &&
	    !store_repair(&session->stored))
		live_swap(session->pool, session->volume, NULL);
	if (session->volume && session->volume->goal)
		note("'adaptstripe restripe %s/%s' goes on from here", session->pool->name,
		     session->volume->name);
}

int restripe_run(struct session *session, uint64_t bytes, uint64_t rate)
{
	struct sigaction action = { .sa_handler = interrupt, .sa_flags = SA_RESTART };
	struct run run = {
		.session = session,
		.path = format_string("%s/%s", uuid_text(session->pool->uuid).text,
				      session->volume->name),
		.device = live_name(session->pool, session->volume),
		.rate = rate,
	};
	int r;

	uuid_copy(run.uuid, session->volume->uuid);
	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGHUP, &action, NULL);
	progress_start(&run.progress, "MiB", MAX(bytes / MIB, 1));

	r = begin_window(&run);
	while (!r && session->volume->goal) {
		session_close(session);
		r = copy_window(&run) ?: reopen(&run) ?: end_window(&run) ?: begin_window(&run);
	}
	progress_end(&run.progress);
	if (r)
		settle(&run);

	mapper_table_free(&run.table);
	free(run.device);
	free(run.path);
	return r;
}
