/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The running profile of a volume's workload.  It only counts, and nothing
 * but speed depends on it, so it takes no lock.  A race may miscount a request.
 */
#ifndef AS_PROFILE_H
#define AS_PROFILE_H

#include <linux/bio.h>

#include "base/gauge.h"
#include "policy/pattern.h"

#define AS_FLIGHTS 512

/* A request as it was sent, for as long as any of its pieces is under way. */
struct as_flight {
	atomic_t pieces;
	u64 start_ns;
};

/* Only u64s, so that they can be summed as an array. */
struct as_profile_counts {
	u64 sizes[2][AS_SIZE_CLASSES];		/* by direction */
	u64 disk_sizes[2][AS_SIZE_CLASSES];
	u64 disk_bytes[2];
	u64 sequential, aligned;
	u64 depth_sum, depth_squares;
	u64 response_ns;
};

struct as_profile {
	struct as_profile_cpu __percpu *cpus;
	u64 cleared_ns, cleared_busy_ns;
	struct as_gauge gauge;
	u64 cleared_sync_ns;
	struct as_gauge syncs;		/* flushes and FUA writes */
	struct as_ends ends;
	struct as_flight flights[AS_FLIGHTS];
};

int as_profile_init(struct as_profile *profile);
void as_profile_exit(struct as_profile *profile);
void as_profile_clear(struct as_profile *profile);
void as_profile_read(const struct as_profile *profile, struct as_profile_counts *sum);

/* For each piece of a read or write, before the bio is cut down to that piece. */
struct as_flight *as_profile_begin(struct as_profile *profile, struct bio *bio);
void as_profile_end(struct as_profile *profile, struct as_flight *flight);

/* For each read or write that goes to a member. */
void as_profile_disk(struct as_profile *profile, struct bio *bio);

#endif
