/* SPDX-License-Identifier: GPL-2.0-only */
/* Wide against the best narrow placement, for the volumes of a pool. No I/O. */
#ifndef ADAPTSTRIPE_ADVICE_BALANCE_H
#define ADAPTSTRIPE_ADVICE_BALANCE_H

#include "advice/hardware.h"

/* A volume's use is watched in so many slices of time. */
#define BALANCE_SLICES 20

struct tenant {
	struct workload workload;	/* over the whole time */
	uint64_t unit, bytes;
	double requests[BALANCE_SLICES];
	double under_way[BALANCE_SLICES];	/* the mean number of its requests */

	/* Results */
	double disk_ms;			/* for each request */
	size_t group;
	double wide_ms, narrow_ms;
};

struct balance {
	size_t groups;			/* 0 if there is no narrow placement */
	double imbalance;		/* from the lightest group to the heaviest, over the mean */
	double wide_ms, narrow_ms;	/* means over all requests */
};

/* Group G has the members whose number leaves G when divided by the number of groups. */
struct balance balance_tenants(struct tenant *tenants, size_t count,
			       const struct hardware *hardware);

#endif
