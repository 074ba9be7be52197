// SPDX-License-Identifier: GPL-2.0-only
/*
 * One window goes like this:
 *
 *  1. Its new place is recorded as reserved, and a table that moves it is loaded.
 *  2. The kernel copies. Other commands may run meanwhile.
 *  3. The move is sealed: from here on both places have every write.
 *  4. What could not be read is listed, and the new place is recorded as the window's.
 *  5. The next table is loaded.
 *
 * Whatever the metadata says after an interruption is thus true of the data.
 * A table that is left behind is good too, and live_reconcile() replaces it
 * before any space is given out.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/interrupt.h"
#include "base/progress.h"
#include "device/bad-sectors.h"
#include "device/blockdev.h"
#include "pool/live.h"
#include "pool/move-status.h"
#include "pool/restripe.h"
#include "pool/segments.h"
#include "pool/table.h"

#define SHORTEST_POLL_SECONDS 0.005
#define LONGEST_POLL_SECONDS 0.25
#define MOST_RANGES_SHOWN 8

struct run {
	struct session *session;
	char *path;
	char *device;
	const struct restripe_terms *terms;
	bool is_swap;
	uint64_t moved;
	struct window window;
	struct bad_range_list ranges;	/* in the window */
	struct losses *losses;
	bool stopped_at_range;
	struct mapper_info info;
	struct mapper_table table;	/* as it was loaded */
	struct progress progress;
};

static bool is_move(const struct mapper_line *line)
{
	return !strcmp(line->type, MOVE_TARGET_NAME);
}

/* @status is to be freed either way. */
static int get_status(const struct run *run, size_t index, struct move_status *status)
{
	struct mapper_table lines;
	struct mapper_info info;
	int r = mapper_get_status(run->device, &info, &lines);

	move_status_parse(status, !r && index < lines.count ? &lines.lines[index] : NULL);
	mapper_table_free(&lines);
	return r;
}

static int fail_read(struct run *run, const struct move_status *status)
{
	const struct bad_range_list *ranges = &status->ranges;

	if (status->culprit)
		return fail(EXIT_FAILED,
			    "%s: a read failed while it was copied, because %s fails as a whole and not in single sectors; the data stays where it was, so check that disk and its connection",
			    run->device, status->culprit);
	if (!ranges->count)
		return fail(EXIT_FAILED,
			    "%s: a read failed while it was copied; the data stays where it was, and dmesg may name the disk",
			    run->device);

	for (size_t i = 0; i < MIN(ranges->count, MOST_RANGES_SHOWN); i++)
		losses_note_range(run->losses->name, &ranges->ranges[i]);
	bad_ranges_add_all(&run->ranges, ranges);
	run->stopped_at_range = true;
	return fail(EXIT_FAILED,
		    "%s: a read failed while it was copied, and there may be more such sectors; the data stays where it was",
		    run->device);
}

/* Fails unless the line is at work or done. */
static int check_state(struct run *run, const struct move_status *status)
{
	if (!strcmp(status->state, "copying") || !strcmp(status->state, "copied"))
		return 0;
	if (!strcmp(status->state, "read_failed"))
		return fail_read(run, status);
	if (!strcmp(status->state, "write_failed"))
		return fail(EXIT_FAILED,
			    "%s: a write to the new place failed on %s; the data is intact where it was",
			    run->device, status->culprit ?: "a member that dmesg may name");
	return fail(EXIT_FAILED, "%s was stopped or given another table", run->device);
}

/* The kernel's list is short, and the copy waits when it is full. */
static int take_ranges(struct run *run, const struct mapper_line *line,
		       const struct bad_range_list *ranges)
{
	const struct bad_range *last = &ranges->ranges[ranges->count - 1];
	char *noted = format_string("noted %" PRIu64,
				    (last->offset + last->bytes) / SECTOR_SIZE - line->start);
	int r = mapper_message(run->device, run->info.dev, line->start, noted);

	bad_ranges_add_all(&run->ranges, ranges);
	free(noted);
	return r;
}

/* Sets *@copied, in bytes. */
static int poll_line(struct run *run, size_t index, uint64_t *copied)
{
	struct move_status status;
	int r = get_status(run, index, &status) ?: check_state(run, &status);

	if (!r && run->terms->skip_unreadable && status.ranges.count)
		r = take_ranges(run, &run->table.lines[index], &status.ranges);
	*copied = status.copied_bytes;
	move_status_free(&status);
	return r;
}

static int check_can_skip(const struct run *run, size_t index)
{
	struct move_status status;
	int r = get_status(run, index, &status);

	if (!r && *status.state && !status.knows_ranges)
		r = fail(EXIT_UNAVAILABLE,
			 "the module that is loaded is too old for --skip-unreadable; reboot first");
	move_status_free(&status);
	return r;
}

/* In bytes of the volume. When one member is swapped, only its part of them is copied. */
static uint64_t line_rate(const struct run *run, size_t index)
{
	uint64_t width = run->is_swap ? strtoull(run->table.lines[index].params, NULL, 10) : 1;

	return MIN(run->terms->rate * width, UINT32_MAX * KIB);
}

static int start_line(const struct run *run, size_t index)
{
	bool skips = run->terms->skip_unreadable;
	char *start = format_string("start %" PRIu64 "%s", line_rate(run, index) / KIB,
				    skips ? " skip_unreadable" : "");
	int r = (skips ? check_can_skip(run, index) : 0) ?:
		mapper_message(run->device, run->info.dev, run->table.lines[index].start, start);

	free(start);
	return r;
}

static int copy_line(struct run *run, size_t index)
{
	uint64_t bytes = run->table.lines[index].length * SECTOR_SIZE, rate = line_rate(run, index);
	uint64_t copied = 0, start_ns = clock_ns();
	/* The kernel keeps the pace within a line, but would start the next at once. */
	uint64_t end_ns = start_ns + (rate ? 1e9 * bytes / rate : 0);
	int r = start_line(run, index);

	while (!r && (copied < bytes || clock_ns() < end_ns)) {
		clock_sleep(MIN(SHORTEST_POLL_SECONDS + (clock_ns() - start_ns) / 32e9,
				LONGEST_POLL_SECONDS));
		if (interrupt_came())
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
	int r = session_open_volume(run->session, run->path, POOL_ALL_MEMBERS);

	if (!r && !run->session->volume->goal)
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
	losses_record(run->losses, &run->ranges);
	bad_ranges_free(&run->ranges);
	/* Or the volume could start without that member, from the state before this one. */
	session->stored.lead = session->pool->members[old->extents[0].member].disk;
	restripe_advance(session->volume, &run->window);
	return 0;
}

/*
 * The line that met the error has gone with its table. Reading the sector
 * through the new one puts the error in the member's count and health.
 */
static void show_error_in_status(const struct run *run, const struct pool_volume *volume)
{
	_Alignas(4096) char block[4096];
	uint64_t offset = run->ranges.ranges[0].offset / volume->sector_size * volume->sector_size;
	char *node = blockdev_node(run->info.dev);
	int fd = node ? open(node, O_RDONLY | O_DIRECT | O_CLOEXEC) : -1;

	if (fd >= 0 && pread(fd, block, MIN(volume->sector_size, sizeof(block)), offset) > 0)
		note("the first of those sectors could be read at another try");
	if (fd >= 0)
		close(fd);
	free(node);
	bad_sectors_remember(&run->info, &run->ranges);
}

/* From what the disks say, since a commit may have failed halfway. */
static void settle(struct run *run)
{
	struct session *session = run->session;
	bool is_plain;

	session_close(session);
	is_plain = !session_open_volume(session, run->path, POOL_ALL_MEMBERS) &&
		   !store_repair(&session->stored) &&
		   !live_swap(session->pool, session->volume, NULL);
	if (is_plain && run->stopped_at_range)
		show_error_in_status(run, session->volume);
	losses_note_so_far(run->losses);
	if (session->volume && session->volume->goal)
		note("'adaptstripe restripe %s/%s%s' goes on from here%s", session->pool->name,
		     session->volume->name, run->terms->skip_unreadable ? " --skip-unreadable" : "",
		     run->stopped_at_range ?
		     "; with --skip-unreadable it gives up just the sectors that cannot be read, and lists them" :
		     "");
}

int restripe_run(struct session *session, const struct restripe_terms *terms,
		 struct losses *losses)
{
	struct run run = {
		.session = session,
		.path = session_volume_path(session->pool, session->volume),
		.device = live_name(session->pool, session->volume),
		.terms = terms,
		.is_swap = session->volume->goal->is_swap,
		.losses = losses,
	};
	int r;

	interrupt_catch();
	progress_start(&run.progress, "MiB", MAX(terms->bytes / MIB, 1));

	r = begin_window(&run);
	if (!r)
		bad_sectors_forget(&run.info);
	while (!r && session->volume->goal) {
		session_close(session);
		r = copy_window(&run) ?: reopen(&run) ?: end_window(&run) ?: begin_window(&run);
	}
	progress_end(&run.progress);
	if (r)
		settle(&run);

	bad_ranges_free(&run.ranges);
	mapper_table_free(&run.table);
	free(run.device);
	free(run.path);
	return r;
}
