/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Eviction takes the least recently used clean blocks, from whichever shard has them.
 * If that shard is busy, the caller's own has to give instead.
 *
 * Each of these invalidates pointers to clean blocks.
 */
#ifndef AS_CACHE_EVICT_H
#define AS_CACHE_EVICT_H

#include "cache/store.h"

/* These need the shard's lock exclusively. */
bool as_evict_for_fill(struct as_shard *shard, long blocks, struct as_spares *spares);
struct as_shard *as_evict_spent(struct as_shard *shard, long blocks, struct as_spares *spares);
void as_evict_for_write(struct as_shard *shard, long blocks, struct as_spares *spares);
bool as_evict_for_lack_of_memory(struct as_shard *shard, struct as_spares *spares);
void as_evict_excess(struct as_shard *shard);

/* As as_spares_take(), but there need be no spare.  The limits are the caller's. */
static inline struct as_block *as_block_new(struct as_member *member, u64 index,
					    struct as_spares *spares)
{
	if (!spares->count && !as_spares_grow(spares, member->shard) &&
	    !as_evict_for_lack_of_memory(member->shard, spares))
		return NULL;
	return as_spares_take(spares, member, index);
}

/* These need none. */
long as_evict_without_waiting(struct as_cache *cache, long blocks);
bool as_evict_some_excess(struct as_cache *cache);

#endif
