/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a cache holds, or a change in that.  Amounts are in blocks.
 */
#ifndef AS_CACHE_CENSUS_H
#define AS_CACHE_CENSUS_H

#include "cache/block.h"

/* The first counts are those of the block states. */
enum as_heading {
	AS_SHADOWS = AS_BLOCK_STATES,	/* second pages of rewritten blocks */
	AS_PROMISED,			/* room in the buffer that writers are about to fill */
	AS_IN_EXTENTS,			/* of the filling blocks */
	AS_FAILURES,			/* blocks with AS_FAILED */
	AS_RELEASED,			/* pages, ever */
	AS_TRANSFERS,			/* fills, extents and destages */
	AS_HEADINGS
};

/* Whoever reads it without its lock may see a part of a change. */
struct as_census {
	long count[AS_HEADINGS];
};

static inline long as_census_of(const struct as_census *census, unsigned int heading)
{
	return READ_ONCE(census->count[heading]);
}

/* What counts against the limit of the read cache. */
static inline long as_census_cached(const struct as_census *census)
{
	return as_census_of(census, AS_CLEAN) + as_census_of(census, AS_FILLING);
}

/* What counts against the limit of the buffer. */
static inline long as_census_dirty(const struct as_census *census)
{
	return as_census_of(census, AS_DIRTY) + as_census_of(census, AS_WRITING) +
	       as_census_of(census, AS_ASIDE) + as_census_of(census, AS_SHADOWS);
}

#endif
