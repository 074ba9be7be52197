// SPDX-License-Identifier: GPL-2.0-only
#include "cache/lru.h"

/* Marked blocks that one eviction passes over. */
#define SECOND_CHANCES 256

/* A @spent block is the next to go, and any other the last. */
void as_lru_put(struct as_block *block, bool spent)
{
	struct as_store *store = block->member->cache->store;

	if (test_bit(AS_SPENT, &block->flags) != spent)
		change_bit(AS_SPENT, &block->flags);
	if (spent)
		list_move(&block->order, &store->lru);
	else
		list_move_tail(&block->order, &store->lru);
}

static void lru_reorder(struct as_block *block, sector_t end, bool scan)
{
	for (; block; block = as_store_next(block, end)) {
		if (block->state != AS_CLEAN)
			continue;
		clear_bit(AS_REFERENCED, &block->flags);
		/* A scan is not done with a block that it has read a part of. */
		as_lru_put(block, scan && as_block_start(block->index + 1) <= end);
	}
}

/*
 * Marks the blocks from @block up to @end as just used.  Hits do not queue for
 * the list: when it is busy they leave a mark, which eviction honours.
 */
void as_lru_touch(struct as_block *block, sector_t end, bool scan)
{
	struct as_store *store = block->member->cache->store;

	as_member_assert_shared(block->member);
	if (spin_trylock(&store->lru_lock)) {
		lru_reorder(block, end, scan);
		spin_unlock(&store->lru_lock);
	} else if (!scan) {
		for (; block; block = as_store_next(block, end))
			set_bit(AS_REFERENCED, &block->flags);
	}
}

/* NULL if nothing is clean. */
struct as_block *as_lru_coldest(struct as_store *store)
{
	return list_first_entry_or_null(&store->lru, struct as_block, order);
}

struct as_block *as_lru_next_victim(struct as_store *store)
{
	unsigned int chances = SECOND_CHANCES;
	struct as_block *block;

	while ((block = as_lru_coldest(store))) {
		if (!test_and_clear_bit(AS_REFERENCED, &block->flags) || !chances--) {
			as_trace(evict, block->member, as_block_start(block->index),
				 AS_BLOCK_SECTORS,
				 test_bit(AS_PREFETCHED, &block->flags) ? "wasted" : "used");
			break;
		}
		list_move_tail(&block->order, &store->lru);
	}
	return block;
}
