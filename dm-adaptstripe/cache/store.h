/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The block store: one index for clean and dirty data, so that there is one
 * truth about each sector.  It does no I/O.
 *
 * Blocks are indexed by member and offset, not by volume sector.  A block then
 * never straddles two disks, whatever the unit, and its neighbours in the index
 * are its neighbours on the platter.
 */
#ifndef AS_CACHE_STORE_H
#define AS_CACHE_STORE_H

#include "cache/block.h"
#include "cache/member.h"

/* One member's blocks. */
struct as_index {
	struct rb_root blocks;
	unsigned long failed_blocks;	/* with AS_FAILED */
	struct as_member *heir;		/* in a handover, who took the last block */
};

/* Amounts are in blocks.  The cache's census says how many there are. */
struct as_store {
	/* These change with the settings. */
	long cache_limit;		/* for clean and filling */
	long buffer_limit;		/* for the other states, and shadows */
	bool has_long_blocks;		/* but for any that it took over */

	/* pressure.c uses these without a lock. */
	atomic_long_t owed;		/* to reclaim */
	unsigned long fast_until;	/* jiffies, or 0: no new memory is taken */
};

/* Blocks in state AS_FILLING that no fill has yet. */
struct as_spares {
	struct list_head blocks;
	long count;
};

#define AS_SPARES(name) { .blocks = LIST_HEAD_INIT((name).blocks) }

static inline bool as_store_is_full(const struct as_cache *cache)
{
	return as_census_cached(&cache->census) >= cache->store->cache_limit / 8 * 7;
}

/* What reclaim is owed beyond the clean blocks. */
static inline long as_store_shortfall(const struct as_cache *cache)
{
	return atomic_long_read(&cache->store->owed) - as_census_of(&cache->census, AS_CLEAN);
}

/* What is left of the buffer.  The answer is exact under the cache's spinlock. */
static inline long as_store_room(const struct as_cache *cache)
{
	return cache->store->buffer_limit - as_census_dirty(&cache->census) -
	       as_census_of(&cache->census, AS_PROMISED);
}

int as_store_module_init(void);
void as_store_module_exit(void);

/* These need the member's lock, shared or exclusive. */
struct as_block *as_store_first(struct as_member *member, sector_t start, sector_t end);
struct as_block *as_store_prev(struct as_block *block);
void as_store_touch(struct as_block *block, sector_t end, bool scan);

static inline struct as_block *as_block_if_below(struct as_block *block, sector_t end)
{
	return block && as_block_start(block->index) < end ? block : NULL;
}

static inline struct as_block *as_store_next(struct as_block *block, sector_t end)
{
	if (as_block_start(block->index + 1) >= end)
		return NULL;
	return as_block_if_below(rb_entry_safe(rb_next(&block->node), struct as_block, node), end);
}

/* @previous spares a search.  It is the block at @index - 1, or NULL. */
static inline struct as_block *as_store_find(struct as_member *member, u64 index,
					     struct as_block *previous)
{
	if (previous)
		return as_store_next(previous, as_block_start(index + 1));
	return as_store_first(member, as_block_start(index), as_block_start(index + 1));
}

/* These need it exclusively.  None of them waits for memory. */
void as_block_recycle(struct as_block *block, struct as_spares *spares);
bool as_spares_grow(struct as_spares *spares, struct as_shard *shard);
void as_spares_free(struct as_spares *spares, struct as_shard *shard);
void as_block_free(struct as_block *block);
void as_block_move(struct as_block *block, enum as_block_state state);
void as_block_move_to_destage(struct as_block *block, struct list_head *blocks);
void as_block_set_failed(struct as_block *block, bool failed);
bool as_block_shadow(struct as_block *block);
void as_block_thaw(struct as_block *block);
void as_store_insert(struct as_block *block, struct as_block *previous);
void as_store_transplant(struct as_block *block, struct as_member *member, u64 index);
long as_store_promise(struct as_shard *shard, long blocks);

static inline void as_block_count_if_wasted(const struct as_block *block)
{
	if (test_bit(AS_PREFETCHED, &block->flags))
		as_count(block->member->cache, AS_PREFETCH_WASTED_BYTES, AS_BLOCK_BYTES);
}

/* Makes the first spare an empty block of @member.  The caller moves it to another list. */
static inline struct as_block *as_spares_take(struct as_spares *spares, struct as_member *member,
					      u64 index)
{
	struct as_block *block = list_first_entry(&spares->blocks, struct as_block, order);

	spares->count--;
	as_block_count_if_wasted(block);
	block->member = member;
	block->index = index;
	block->flags &= BIT(AS_LONG);
	block->valid = 0;
	return block;
}

#endif
