/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An extent is a prefetch that has arrived and stays in one piece.  In a full cache, what a
 * scan has read makes way for its next prefetch at once, so it would be wasted work to enter
 * each block in the index and the LRU list, and to take it out again.
 *
 * To writers an extent is still a fill under way, and they outdate it in the same way.  One
 * that is not read soon, or whose memory is wanted, is dissolved into ordinary blocks.
 */
#ifndef AS_CACHE_EXTENT_H
#define AS_CACHE_EXTENT_H

#include "cache/fill.h"

/* Both lists are in order of joining, and under the cache's spinlock. */
struct as_extents {
	struct list_head unread;	/* at least in part */
	struct list_head spent;
};

void as_extents_init(struct as_extents *extents);

/* These need the member's lock, shared or exclusive. */
struct as_transfer *as_extent_find(struct as_member *member, sector_t start);
void as_extent_note_read(struct as_transfer *extent, unsigned int sectors);

/* These need it exclusively. */
void as_extent_propose(struct as_transfer *fill);
struct as_shard *as_extents_make_room(struct as_shard *shard, struct as_fill_order *order,
				      long blocks);

/* These need none. */
void as_extents_review(struct as_cache *cache);
void as_extents_dissolve(struct as_cache *cache);

#endif
