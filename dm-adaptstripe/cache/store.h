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

/* All members' blocks, under the cache's lock.  Amounts are in blocks. */
struct as_store {
	unsigned long cache_limit;	/* for clean and filling */
	unsigned long buffer_limit;	/* for the other states, and shadows */
	bool has_long_blocks;		/* but for any that it took over */
	unsigned long count[AS_BLOCK_STATES];
	unsigned long shadows;		/* second pages of rewritten blocks */
	unsigned long in_extents;	/* of the filling blocks */
	unsigned long failed;		/* blocks with AS_FAILED */

	struct list_head lrw;		/* least recently written first */
	struct list_head lru;		/* least recently used first */
	spinlock_t lru_lock;		/* for those who share the cache's lock */

	/* pressure.c uses these without the lock. */
	atomic_long_t owed;		/* to reclaim */
	unsigned long released;		/* ever */
	unsigned long fast_until;	/* jiffies, or 0: no new memory is taken */
};

static inline unsigned long as_store_dirty(const struct as_store *store)
{
	return store->count[AS_DIRTY] + store->count[AS_WRITING] +
	       store->count[AS_ASIDE] + store->shadows;
}

static inline bool as_store_is_full(const struct as_store *store)
{
	return store->count[AS_CLEAN] + store->count[AS_FILLING] >= store->cache_limit / 8 * 7;
}

/* What reclaim is owed beyond the clean blocks. */
static inline long as_store_shortfall(const struct as_store *store)
{
	return atomic_long_read(&store->owed) - store->count[AS_CLEAN];
}

int as_store_module_init(void);
void as_store_module_exit(void);
void as_store_init(struct as_store *store);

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
struct as_block *as_block_new(struct as_member *member, u64 index, bool for_fill);
void as_block_free(struct as_block *block);
void as_block_move(struct as_block *block, enum as_block_state state);
void as_block_move_to_destage(struct as_block *block, struct list_head *blocks);
void as_block_set_failed(struct as_block *block, bool failed);
bool as_block_shadow(struct as_block *block);
void as_block_thaw(struct as_block *block);
void as_store_insert(struct as_block *block, struct as_block *previous);
void as_store_transplant(struct as_block *block, struct as_member *member, u64 index);
unsigned long as_store_evict(struct as_store *store, unsigned long blocks);
bool as_store_trim(struct as_store *store);

#endif
