/* SPDX-License-Identifier: GPL-2.0-only */
/* Exact statistics of response times. */
#ifndef ADAPTSTRIPE_TRACE_LATENCY_H
#define ADAPTSTRIPE_TRACE_LATENCY_H

#include <stddef.h>
#include <stdint.h>

#define LATENCY_POINTS 6

/* The percentiles that are reported, the maximum being the last. */
extern const struct latency_point {
	const char *key;
	unsigned int permille;
} latency_points[LATENCY_POINTS];

struct latency {
	size_t count;
	double mean_ms;
	double point_ms[LATENCY_POINTS];
};

/* Sorts @ns. A percentile is the least sample that so many do not exceed. */
void latency_summarise(struct latency *latency, uint64_t *ns, size_t count);

#endif
