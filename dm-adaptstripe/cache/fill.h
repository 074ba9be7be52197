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

/* Each member has a worker to finish its fills, so that copying can use many CPUs. */
struct as_fills {
	struct rb_root_cached ranges;	/* of those under way */
	struct as_cache *cache;
	struct as_ended ended;
	struct work_struct work;
};

/* What the fills for one purpose have in common. */
struct as_fill_order {
	long limit;			/* for the blocks in all fills */
	blk_opf_t flags;
	struct as_spares spares;	/* to be used first; the caller frees the rest */
};

#define AS_FILL_ORDER(name, most, opf) \
	{ .limit = (most), .flags = (opf), .spares = AS_SPARES((name).spares) }

static inline bool as_fill_order_allows(const struct as_fill_order *order,
					const struct as_shard *shard, long blocks)
{
	return as_census_of(&shard->cache->census, AS_FILLING) +
	       as_census_of(&shard->change, AS_FILLING) - order->spares.count + blocks <=
	       order->limit;
}

void as_fills_init(struct as_fills *fills, struct as_cache *cache);
struct as_transfer *as_fill_find(struct as_member *member, sector_t start);
struct as_block *as_fill_block_at(struct as_transfer *fill, sector_t sector);
u64 as_fill_first_wanted(struct as_member *member, u64 index, u64 end);
struct as_transfer *as_fill_new(struct as_member *member, u64 first, u64 end,
				struct as_fill_order *order);
struct as_transfer *as_fill_demand(struct as_op *reader);
struct as_block *as_fill_join(struct as_transfer *fill, struct as_io *io, bool scan);
void as_fill_outdate(struct as_member *member, sector_t start, sector_t end);
void as_fill_install(struct as_transfer *fill);
void as_fill_drop(struct as_transfer *fill);

#endif
