// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "base/interrupt.h"
#include "base/progress.h"
#include "pool/blank.h"
#include "pool/live.h"

/* A signal is noticed between two steps. */
#define STEP_BYTES (64 * MIB)
#define POLL_SECONDS 0.02

/* One device's part of the work, which has a thread of its own. */
struct chore {
	struct blanking *job;
	char *path;
	int fd, error;
	struct ring *ranges;
	size_t count;
	pthread_t thread;
};

struct blanking {
	struct chore *chores;	/* for each member, and last for the log */
	size_t count;
	uint64_t bytes;
	atomic_ullong done_bytes;
	atomic_size_t running;
	atomic_bool has_failed;
};

static int add_range(struct blanking *job, size_t index, const struct member_disk *disk,
		     struct ring range)
{
	struct chore *chore = &job->chores[index];

	if (!chore->path) {
		chore->fd = open(disk->path, O_RDWR | O_CLOEXEC);
		if (chore->fd < 0)
			return fail_open(disk->path);
		chore->path = must(strdup(disk->path));
		chore->job = job;
	}
	chore->ranges = must(reallocarray(chore->ranges, chore->count + 1, sizeof(range)));
	chore->ranges[chore->count++] = range;
	job->bytes += range.bytes;
	return 0;
}

static int add_layout(struct blanking *job, const struct pool *pool, const struct pool_volume *layout)
{
	int r = 0;

	for (size_t s = 0; layout && s < layout->segment_count; s++) {
		const struct segment *segment = &layout->segments[s];

		for (const struct extent *extent = segment->extents;
		     extent < segment->extents + segment->width && !r; extent++)
			r = add_range(job, extent->member, pool->members[extent->member].disk,
				      (struct ring){ extent->offset, segment->share });
	}
	return r;
}

/* An unfinished restripe and the log hold copies of the data. */
static int gather(struct blanking *job, const struct pool *pool, const struct pool_volume *volume)
{
	int r;

	job->count = pool->member_count + 1;
	job->chores = must(calloc(job->count, sizeof(*job->chores)));
	r = add_layout(job, pool, volume) ?: add_layout(job, pool, volume->goal) ?:
	    add_layout(job, pool, volume->detour);
	if (!r && volume->ring.bytes && pool_log_disk(pool))
		r = add_range(job, pool->member_count, pool_log_disk(pool), volume->ring);
	else if (!r && volume->ring.bytes)
		note("the log is missing, so what it holds of %s/%s stays there", pool->name,
		     volume->name);
	return r;
}

/*
 * Punching a hole succeeds only where the device both unmaps and promises zeroes, which a
 * discard does not. The ioctl offloads the zeroing where it can, and otherwise writes.
 */
static int zero(int fd, uint64_t offset, uint64_t bytes)
{
	uint64_t range[] = { offset, bytes };

	if (!fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, bytes))
		return 0;
	return ioctl(fd, BLKZEROOUT, range) ? errno : 0;
}

static bool may_go_on(const struct chore *chore)
{
	return !chore->error && !chore->job->has_failed && !interrupt_came();
}

static void *do_chore(void *data)
{
	struct chore *chore = data;

	for (struct ring *range = chore->ranges; range < chore->ranges + chore->count; range++) {
		while (range->bytes && may_go_on(chore)) {
			uint64_t step = MIN(range->bytes, STEP_BYTES);

			chore->error = zero(chore->fd, range->offset, step);
			chore->job->done_bytes += step;
			*range = (struct ring){ range->offset + step, range->bytes - step };
		}
	}
	if (!chore->error && fdatasync(chore->fd))
		chore->error = errno;
	if (chore->error)
		chore->job->has_failed = true;
	chore->job->running--;
	return NULL;
}

static int run(struct blanking *job)
{
	struct progress progress;
	int r = 0;

	for (struct chore *chore = job->chores; chore < job->chores + job->count; chore++) {
		job->running += !!chore->path;
		if (chore->path && pthread_create(&chore->thread, NULL, do_chore, chore))
			must(NULL);
	}
	progress_start(&progress, "MiB", MAX(job->bytes / MIB, 1));
	while (job->running) {
		clock_sleep(POLL_SECONDS);
		progress_update(&progress, job->done_bytes / MIB, clock_ns());
	}
	progress_end(&progress);

	for (struct chore *chore = job->chores; chore < job->chores + job->count; chore++) {
		if (chore->path)
			pthread_join(chore->thread, NULL);
		if (chore->error)
			r = fail(EXIT_FAILED, "cannot zero %s: %s", chore->path, strerror(chore->error));
	}
	return r ?: (job->done_bytes < job->bytes ? fail(EXIT_INTERRUPTED, "interrupted") : 0);
}

static void blanking_free(struct blanking *job)
{
	for (struct chore *chore = job->chores; chore < job->chores + job->count; chore++) {
		if (chore->path)
			close(chore->fd);
		free(chore->path);
		free(chore->ranges);
	}
	free(job->chores);
}

int blank_volume(struct session *session, int *claim)
{
	char *path = session_volume_path(session->pool, session->volume);
	struct blanking job = { 0 };
	int reopened, r = live_claim(session->pool, session->volume, claim) ?:
			  gather(&job, session->pool, session->volume);

	if (!r) {
		interrupt_catch();
		session_close(session);
		r = run(&job);
		reopened = session_open_volume(session, path, POOL_MOST_MEMBERS);
		r = r ?: reopened;
	}
	blanking_free(&job);
	free(path);
	return r;
}
