/* SPDX-License-Identifier: GPL-2.0-only */
/* What each of a range of caches and buffers would do with a trace. */
#ifndef ADAPTSTRIPE_ADVICE_WHATIF_CURVES_H
#define ADAPTSTRIPE_ADVICE_WHATIF_CURVES_H

#include "advice/whatif.h"

/* Each size is four times the last. */
#define CURVE_POINTS 6
#define CURVE_CACHE_MIB(point) (UINT64_C(4) << 2 * (point))
#define CURVE_BUFFER_MIB(point) (UINT64_C(1) << 2 * (point))

struct whatif_curves {
	struct whatif_cache caches[CURVE_POINTS], plain_caches[CURVE_POINTS];
	struct whatif_buffer buffers[CURVE_POINTS];
};

/* How many times whatif_curves() goes through the trace. */
int whatif_curve_passes(const struct trace_totals *totals);

/* The caches are left out if the trace has no reads, and the buffers if it has no writes. */
void whatif_curves(struct whatif *whatif, const struct trace_totals *totals,
		   struct whatif_curves *curves);

#endif
