// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/macros.h"
#include "trace/latency.h"

const struct latency_point latency_points[LATENCY_POINTS] = {
	{ "p50_ms", 500 }, { "p90_ms", 900 }, { "p95_ms", 950 }, { "p99_ms", 990 },
	{ "p999_ms", 999 }, { "max_ms", 1000 },
};

static int compare(const void *left, const void *right)
{
	const uint64_t *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

void latency_summarise(struct latency *latency, uint64_t *ns, size_t count)
{
	uint64_t sum = 0;

	*latency = (struct latency){ .count = count };
	if (!count)
		return;

	qsort(ns, count, sizeof(*ns), compare);
	for (size_t i = 0; i < count; i++)
		sum += ns[i];
	latency->mean_ms = sum / 1e6 / count;
	for (int i = 0; i < LATENCY_POINTS; i++) {
		uint64_t rank = DIV_ROUND_UP((uint64_t)count * latency_points[i].permille, 1000);

		latency->point_ms[i] = ns[rank - 1] / 1e6;
	}
}
