// SPDX-License-Identifier: GPL-2.0-only
/* The passes share nothing but the trace, so a long trace has several threads for them. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "advice/whatif-curves.h"
#include "base/macros.h"
#include "base/memory.h"
#include "base/number.h"

#define MOST_THREADS 8
#define FEWEST_REQUESTS 10000

/* Twice what the largest pass can take. */
#define MEMORY_PER_THREAD (512 * MIB)

enum curve { CACHES, PLAIN_CACHES, BUFFERS, CURVES };

struct work {
	struct whatif *whatif;
	const struct trace_totals *totals;
	struct whatif_curves *curves;
	atomic_int next;
};

static bool has_curve(const struct trace_totals *totals, enum curve curve)
{
	return totals->requests[curve == BUFFERS ? TRACE_WRITE : TRACE_READ];
}

int whatif_curve_passes(const struct trace_totals *totals)
{
	int passes = 0;

	for (enum curve curve = 0; curve < CURVES; curve++)
		passes += has_curve(totals, curve) * CURVE_POINTS;
	return passes;
}

/* The longest passes come first, so that the threads end together. */
static void *run_passes(void *context)
{
	struct work *work = context;
	struct whatif_curves *curves = work->curves;
	int pass;

	while ((pass = work->next++) < CURVES * CURVE_POINTS) {
		int point = CURVE_POINTS - 1 - pass % CURVE_POINTS;
		enum curve curve = pass / CURVE_POINTS;

		if (!has_curve(work->totals, curve))
			continue;
		if (curve == BUFFERS)
			curves->buffers[point] =
				whatif_buffer(work->whatif, CURVE_BUFFER_MIB(point), NULL);
		else
			(curve == CACHES ? curves->caches : curves->plain_caches)[point] =
				whatif_cache(work->whatif, CURVE_CACHE_MIB(point), curve == CACHES,
					     NULL);
	}
	return NULL;
}

static size_t count_threads(const struct trace *trace)
{
	uint64_t affordable = memory_available() / MEMORY_PER_THREAD;
	cpu_set_t cpus;

	if (trace->count < FEWEST_REQUESTS || sched_getaffinity(0, sizeof(cpus), &cpus))
		return 1;
	return MIN(affordable, (size_t)MIN(CPU_COUNT(&cpus), MOST_THREADS));
}

void whatif_curves(struct whatif *whatif, const struct trace_totals *totals,
		   struct whatif_curves *curves)
{
	struct work work = { .whatif = whatif, .totals = totals, .curves = curves };
	size_t started = 0, threads = count_threads(whatif->trace);
	pthread_t others[MOST_THREADS];

	*curves = (struct whatif_curves){ 0 };
	while (started + 1 < threads && !pthread_create(&others[started], NULL, run_passes, &work))
		started++;
	run_passes(&work);
	while (started)
		pthread_join(others[--started], NULL);
}
