// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <inttypes.h>
#include <libaio.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "advice/benchmark.h"
#include "base/clock.h"
#include "base/diag.h"

#define BLOCK 4096

/* Timing starts at a disk's first completion, which leaves out the seek to the area. */
struct tally {
	struct drill_disk *disk;
	uint64_t issued, timed;
	uint64_t first_ns, last_ns;
	double sum_ms, squares;
};

struct slot {
	struct iocb iocb;
	struct tally *tally;
	uint64_t issued_ns;
};

struct driller {
	const struct drill *drill;
	io_context_t context;
	char *buffer;		/* one for all, since nobody looks at the data */
	size_t in_flight;
	uint64_t end_ns;
};

static int issue(struct driller *driller, struct slot *slot)
{
	const struct drill *drill = driller->drill;
	const struct drill_disk *disk = slot->tally->disk;
	uint64_t bytes = MIN(drill->request_bytes, disk->bytes), places = disk->bytes / bytes;
	uint64_t place = drill->is_random ? drand48() * places : slot->tally->issued % places;
	struct iocb *iocb = &slot->iocb;
	int r;

	io_prep_pread(iocb, disk->fd, driller->buffer, bytes, disk->start + place * bytes);
	iocb->data = slot;
	slot->tally->issued++;
	slot->issued_ns = clock_ns();
	r = io_submit(driller->context, 1, &iocb);
	if (r != 1)
		return fail(EXIT_FAILED, "cannot read %s: %s", disk->path, strerror(-r));
	driller->in_flight++;
	return 0;
}

/* Returns whether the disk is to go on. What it had in flight by then is not timed. */
static bool note_completion(struct driller *driller, const struct slot *slot, uint64_t now)
{
	struct tally *tally = slot->tally;
	double ms = (now - slot->issued_ns) / 1e6;

	if (tally->timed >= driller->drill->requests || (now > driller->end_ns && tally->timed))
		return false;
	if (!tally->first_ns) {
		tally->first_ns = now;
		return true;
	}
	tally->last_ns = now;
	tally->sum_ms += ms;
	tally->squares += ms * ms;
	if (++tally->timed == driller->drill->requests && driller->drill->together)
		driller->end_ns = now;
	return true;
}

static int reap(struct driller *driller)
{
	struct io_event event;
	struct slot *slot;
	int r = io_getevents(driller->context, 1, 1, &event, NULL);

	if (r != 1)
		return r == -EINTR ? 0 : fail(EXIT_FAILED, "cannot wait for I/O: %s", strerror(-r));
	slot = event.data;
	driller->in_flight--;
	if (event.res != slot->iocb.u.c.nbytes)
		return fail(EXIT_FAILED, "cannot read %s at %lld: %s", slot->tally->disk->path,
			    slot->iocb.u.c.offset,
			    (long)event.res < 0 ? strerror(-event.res) : "it is too short");
	return note_completion(driller, slot, clock_ns()) ? issue(driller, slot) : 0;
}

static void sum_up(const struct tally *tally)
{
	double mean_ms = tally->sum_ms / tally->timed;

	tally->disk->each_ms = MAX(tally->last_ns - tally->first_ns, 1000) / 1e6 / tally->timed;
	tally->disk->spread_ms = sqrt(fmax(tally->squares / tally->timed - mean_ms * mean_ms, 0));
}

int drill_run(const struct drill *drill, struct drill_disk **disks, size_t count,
	      double *cpu_share)
{
	struct tally *tallies = must(calloc(count, sizeof(*tallies)));
	struct slot *slots = must(calloc(count * drill->depth, sizeof(*slots)));
	struct driller driller = {
		.drill = drill,
		.buffer = must(aligned_alloc(BLOCK, drill->request_bytes)),
		.end_ns = clock_ns() + drill->seconds * 1e9,
	};
	int r = io_setup(count * drill->depth, &driller.context);
	uint64_t start_ns = clock_ns(), start_cpu_ns = clock_cpu_ns();

	if (r)
		r = fail(EXIT_FAILED, "cannot set up asynchronous I/O: %s", strerror(-r));
	for (size_t i = 0; i < count * drill->depth && !r; i++) {
		tallies[i % count].disk = disks[i % count];
		slots[i].tally = &tallies[i % count];
		r = issue(&driller, &slots[i]);
	}
	while (!r && driller.in_flight)
		r = reap(&driller);
	*cpu_share = (double)(clock_cpu_ns() - start_cpu_ns) / MAX(clock_ns() - start_ns, 1);
	for (size_t i = 0; i < count && !r; i++)
		sum_up(&tallies[i]);

	/* This waits for what is in flight after a failure, so it comes before the frees. */
	if (driller.context)
		io_destroy(driller.context);
	free(driller.buffer);
	free(slots);
	free(tallies);
	return r;
}
