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
	struct benchmark_disk *disk;
	uint64_t issued, timed;
	uint64_t first_ns, last_ns;
	double sum_ms, squares;
};

struct slot {
	struct iocb iocb;
	struct tally *tally;
	uint64_t issued_ns;
};

struct runner {
	const struct benchmark *benchmark;
	io_context_t context;
	char *buffer;		/* one for all, since nobody looks at the data */
	size_t in_flight;
	uint64_t end_ns;
};

static int issue(struct runner *runner, struct slot *slot)
{
	const struct benchmark *benchmark = runner->benchmark;
	const struct benchmark_disk *disk = slot->tally->disk;
	uint64_t bytes = MIN(benchmark->request_bytes, disk->bytes), places = disk->bytes / bytes;
	uint64_t place = benchmark->is_random ? drand48() * places : slot->tally->issued % places;
	struct iocb *iocb = &slot->iocb;
	int r;

	io_prep_pread(iocb, disk->fd, runner->buffer, bytes, disk->start + place * bytes);
	iocb->data = slot;
	slot->tally->issued++;
	slot->issued_ns = clock_ns();
	r = io_submit(runner->context, 1, &iocb);
	if (r != 1)
		return fail(EXIT_FAILED, "cannot read %s: %s", disk->path, strerror(-r));
	runner->in_flight++;
	return 0;
}

/* Returns whether the disk is to go on. What it had in flight by then is not timed. */
static bool note_completion(struct runner *runner, const struct slot *slot, uint64_t now)
{
	struct tally *tally = slot->tally;
	double ms = (now - slot->issued_ns) / 1e6;

	if (tally->timed >= runner->benchmark->requests || (now > runner->end_ns && tally->timed))
		return false;
	if (!tally->first_ns) {
		tally->first_ns = now;
		return true;
	}
	tally->last_ns = now;
	tally->sum_ms += ms;
	tally->squares += ms * ms;
	if (++tally->timed == runner->benchmark->requests && runner->benchmark->together)
		runner->end_ns = now;
	return true;
}

static int reap(struct runner *runner)
{
	struct io_event event;
	struct slot *slot;
	int r = io_getevents(runner->context, 1, 1, &event, NULL);

	if (r != 1)
		return r == -EINTR ? 0 : fail(EXIT_FAILED, "cannot wait for I/O: %s", strerror(-r));
	slot = event.data;
	runner->in_flight--;
	if (event.res != slot->iocb.u.c.nbytes)
		return fail(EXIT_FAILED, "cannot read %s at %lld: %s", slot->tally->disk->path,
			    slot->iocb.u.c.offset,
			    (long)event.res < 0 ? strerror(-event.res) : "it is too short");
	return note_completion(runner, slot, clock_ns()) ? issue(runner, slot) : 0;
}

static void sum_up(const struct tally *tally)
{
	double mean_ms = tally->sum_ms / tally->timed;

	tally->disk->each_ms = MAX(tally->last_ns - tally->first_ns, 1000) / 1e6 / tally->timed;
	tally->disk->spread_ms = sqrt(fmax(tally->squares / tally->timed - mean_ms * mean_ms, 0));
}

int benchmark_run(const struct benchmark *benchmark, struct benchmark_disk **disks, size_t count,
		  double *cpu_share)
{
	struct tally *tallies = must(calloc(count, sizeof(*tallies)));
	struct slot *slots = must(calloc(count * benchmark->depth, sizeof(*slots)));
	struct runner runner = {
		.benchmark = benchmark,
		.buffer = must(aligned_alloc(BLOCK, benchmark->request_bytes)),
		.end_ns = clock_ns() + benchmark->seconds * 1e9,
	};
	int r = io_setup(count * benchmark->depth, &runner.context);
	uint64_t start_ns = clock_ns(), start_cpu_ns = clock_cpu_ns();

	if (r)
		r = fail(EXIT_FAILED, "cannot set up asynchronous I/O: %s", strerror(-r));
	for (size_t i = 0; i < count * benchmark->depth && !r; i++) {
		tallies[i % count].disk = disks[i % count];
		slots[i].tally = &tallies[i % count];
		r = issue(&runner, &slots[i]);
	}
	while (!r && runner.in_flight)
		r = reap(&runner);
	*cpu_share = (double)(clock_cpu_ns() - start_cpu_ns) / MAX(clock_ns() - start_ns, 1);
	for (size_t i = 0; i < count && !r; i++)
		sum_up(&tallies[i]);

	/* This waits for what is in flight after a failure, so it comes before the frees. */
	if (runner.context)
		io_destroy(runner.context);
	free(runner.buffer);
	free(slots);
	free(tallies);
	return r;
}
