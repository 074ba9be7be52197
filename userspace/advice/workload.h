/* SPDX-License-Identifier: GPL-2.0-only */
/* A workload in the terms of the model, from a volume's profile, a trace or a few numbers. */
#ifndef ADAPTSTRIPE_ADVICE_WORKLOAD_H
#define ADAPTSTRIPE_ADVICE_WORKLOAD_H

#include <json.h>

#include "advice/whatif.h"
#include "policy/pattern.h"

struct workload {
	double requests, seconds;	/* that were seen; 0 for numbers alone */
	double read_share, sequential_share, aligned_share;
	double flushes_per_s, idle_share;
	double mean_bytes;
	uint64_t stride;		/* aligned ones begin at its multiples; 0 if they cross no unit */

	/* Flushes and FUA writes that a log did not serve, and what they wrote on average. */
	double commits, commit_bytes;
	double sync_seconds;		/* in which some caller waited for one; 0 if not measured */

	/* The requests that wait for a disk, by size class. The shares add up to 1. */
	double wait_share;
	double class_share[AS_SIZE_CLASSES], class_bytes[AS_SIZE_CLASSES];

	/* Prefetch and destaging, for each request of any kind. A run is a range of the volume. */
	double background_runs, background_bytes;
	double destage_runs, destage_bytes;	/* of those */
	double buffer_bytes;

	/* The number of requests under way that one finds on arrival, itself included. */
	double depth, depth_spread;

	/* The closed loop that has such a depth: see model_fit(). */
	double processes, think_ms;
};

/* From what was counted between two readings of a volume's status. @before may be NULL. */
void workload_from_status(struct workload *workload, struct json_object *before,
			  struct json_object *after);

/* With the cache and buffer that these sizes give. */
void workload_from_trace(struct workload *workload, struct whatif *whatif, uint64_t cache_mib,
			 uint64_t buffer_mib);

/* Random reads that no cache helps. */
void workload_from_numbers(struct workload *workload, uint64_t request_bytes, uint64_t processes,
			   double think_ms, bool aligned);

#endif
