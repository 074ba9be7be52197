/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fills read from a member into fresh blocks, which stay outside the index
 * until the data is there.  Meanwhile each write clears its sectors in their
 * valid masks, so a fill loses any race, sector by sector, and no writer ever
 * waits for one.  The cache is never filled from a caller's pages.
 */
#ifndef AS_CACHE_FILL_H
#define AS_CACHE_FILL_H

#include "cache/op.h"
#include "cache/store.h"
#include "policy/prefetch.h"

struct as_fills {
	struct rb_root_cached ranges;	/* of those under way */
};

struct as_guesses {
	spinlock_t lock;		/* for those who share the cache's lock */
	struct as_prefetcher prefetcher;
};

bool as_fill_claim_guess(struct as_block *block);
struct as_transfer *as_fill_find(struct as_member *member, sector_t start);
struct as_transfer *as_fill_demand(struct as_op *reader);
void as_fill_join(struct as_transfer *fill, struct as_io *io, bool scan);
void as_fill_prefetch(struct as_stripe *stripe, const struct as_plan *plan,
		      struct as_issuer issuer);
void as_fill_outdate(struct as_member *member, sector_t start, sector_t end);

#endif
