/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cost by which Aged Shortest Access Time First ranks requests, and the
 * curve of access time against distance that it rests on.
 */
#ifndef AS_ASATF_H
#define AS_ASATF_H

#include "portable.h"

/* One knot for each power of two of sectors; farther than that costs no more. */
#define AS_CURVE_KNOTS 44

struct as_curve {
	/* Rises strictly, and runs straight from knot to knot. */
	u32 knot_ns[AS_CURVE_KNOTS];
	u64 mean_distance;	/* between two random sectors */

	u32 mib_ns;		/* to transfer a MiB, once there */
	int rate_weight;	/* of that against the next sample */
};

static inline u64 as_distance(u64 from, u64 to)
{
	return from < to ? to - from : from - to;
}

void as_curve_seed(struct as_curve *curve, u64 disk_sectors);
u32 as_curve_ns(const struct as_curve *curve, u64 distance);
void as_curve_learn(struct as_curve *curve, u64 distance, u64 access_ns);
void as_curve_learn_rate(struct as_curve *curve, u32 sectors, u64 transfer_ns);
u32 as_curve_mean_ns(const struct as_curve *curve);
u32 as_curve_seek_sectors(const struct as_curve *curve);
s64 as_asatf_cost(const struct as_curve *curve, u64 distance, u64 wait_ns,
		  u32 weight_permille);

#endif
