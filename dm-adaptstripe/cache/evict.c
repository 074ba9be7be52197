// SPDX-License-Identifier: GPL-2.0-only
#include "cache/evict.h"

/* Marked blocks that one eviction passes over. */
#define SECOND_CHANCES 256

struct as_eviction {
	long wanted;			/* blocks that are still to go */
	u64 up_to;			/* the latest stamp that may go */
	struct as_spares *spares;	/* NULL if they are to be freed */
	unsigned int chances;
};

static void evict_block(struct as_block *block, struct as_eviction *eviction)
{
	as_trace(evict, block->member, as_block_start(block->index), AS_BLOCK_SECTORS,
		 test_bit(AS_PREFETCHED, &block->flags) ? "wasted" : "used");
	if (eviction->spares)
		as_block_recycle(block, eviction->spares);
	else
		as_block_free(block);
	eviction->wanted--;
}

/* Returns whether the head of the list has changed. */
static bool evict_from(struct as_shard *shard, u64 up_to, struct as_eviction *eviction)
{
	struct as_block *block;
	bool has_changed = false;

	while (eviction->wanted > 0 && (block = as_shard_first(shard, AS_LRU)) &&
	       block->stamp <= min(up_to, eviction->up_to)) {
		if (test_bit(AS_REFERENCED, &block->flags) && eviction->chances) {
			eviction->chances--;
			__clear_bit(AS_REFERENCED, &block->flags);
			block->stamp = shard->now;
			list_move_tail(&block->order, &shard->lists[AS_LRU]);
		} else {
			evict_block(block, eviction);
		}
		has_changed = true;
	}
	return has_changed;
}

/* The caller holds @own, unless that is NULL.  Returns how many blocks went. */
static long evict(struct as_cache *cache, struct as_shard *own, struct as_eviction eviction)
{
	long blocks = min_t(long, eviction.wanted, AS_BLOCKS_PER_HOLD);
	struct as_shard *shard;
	bool goes_on = true;
	u64 runner_up;

	eviction.wanted = blocks;
	eviction.chances = SECOND_CHANCES;
	/* Among the blocks that scans are done with, any is as good as another. */
	if (own) {
		evict_from(own, AS_SPENT_STAMP, &eviction);
		as_shard_show_oldest(own, AS_LRU);
	}
	while (eviction.wanted > 0 && goes_on) {
		shard = as_shard_oldest(cache, AS_LRU, &runner_up);
		if (!shard || READ_ONCE(shard->oldest[AS_LRU]) > eviction.up_to ||
		    !as_shard_borrow(shard, own))
			break;
		goes_on = evict_from(shard, runner_up, &eviction);
		as_shard_give_back(shard, own);
	}
	if (own)
		evict_from(own, AS_NO_STAMP, &eviction);
	return blocks - eviction.wanted;
}

/* With what the holder of @shard has not published yet. */
static long evict_over_limit(struct as_shard *shard)
{
	struct as_cache *cache = shard->cache;

	as_shard_assert_locked(shard);
	return as_census_cached(&cache->census) + as_census_cached(&shard->change) -
	       cache->store->cache_limit;
}

/* How many blocks have to go, so that @blocks fit into the cache. */
static long evict_lacking(struct as_shard *shard, long blocks, const struct as_spares *spares)
{
	return blocks - spares->count + min(evict_over_limit(shard), 0L);
}

/*
 * Adds to @spares until the rest of @blocks fit into the cache.  If all that is clean
 * is in busy shards, this returns false, and the worker makes room for the next try.
 */
bool as_evict_for_fill(struct as_shard *shard, long blocks, struct as_spares *spares)
{
	struct as_cache *cache = shard->cache;
	long lacking = evict_lacking(shard, blocks, spares);

	if (lacking > 0)
		lacking -= evict(cache, shard, (struct as_eviction) { lacking, AS_NO_STAMP, spares });
	if (lacking <= 0)
		return true;
	if (!atomic_long_cmpxchg(&cache->store->owed, 0, lacking))
		as_cache_kick(cache);
	return false;
}

/* The same with only the blocks that scans are done with.  Returns a busy shard that has more. */
struct as_shard *as_evict_spent(struct as_shard *shard, long blocks, struct as_spares *spares)
{
	long lacking = evict_lacking(shard, blocks, spares);
	struct as_cache *cache = shard->cache;
	struct as_shard *busy;
	u64 runner_up;

	if (lacking > 0)
		lacking -= evict(cache, shard, (struct as_eviction) { lacking, AS_SPENT_STAMP, spares });
	if (lacking <= 0)
		return NULL;
	busy = as_shard_oldest(cache, AS_LRU, &runner_up);
	return busy && READ_ONCE(busy->oldest[AS_LRU]) == AS_SPENT_STAMP ? busy : NULL;
}

/* Takes only those blocks of scans that the dirty ones will push out once they are clean. */
void as_evict_for_write(struct as_shard *shard, long blocks, struct as_spares *spares)
{
	long over = evict_over_limit(shard) + as_census_dirty(&shard->cache->census) +
		    as_census_dirty(&shard->change);

	blocks = min(blocks, over + blocks);
	if (blocks > 0)
		evict(shard->cache, shard, (struct as_eviction) { blocks, AS_SPENT_STAMP, spares });
}

/* Returns whether @spares has a block now. */
bool as_evict_for_lack_of_memory(struct as_shard *shard, struct as_spares *spares)
{
	evict(shard->cache, shard, (struct as_eviction) { 1, AS_NO_STAMP, spares });
	return spares->count;
}

/* Takes on a part of what is owed, so that no other shard pays it too. */
static long evict_take_debt(struct as_store *store)
{
	long owed = atomic_long_read(&store->owed), part;

	do {
		part = min_t(long, owed, AS_BLOCKS_PER_HOLD);
	} while (part && !atomic_long_try_cmpxchg(&store->owed, &owed, owed - part));
	return part;
}

/* Returns whether there is more to do. */
static bool evict_excess(struct as_shard *shard)
{
	struct as_cache *cache = shard->cache;
	long debt, excess, evicted;

	/* Of two shards that grow at once, one then sees what both have added. */
	as_shard_publish(shard);
	if (!as_census_of(&cache->census, AS_CLEAN))
		return false;
	debt = evict_take_debt(cache->store);
	excess = max(evict_over_limit(shard), debt);
	if (excess <= 0)
		return false;

	evicted = evict(cache, shard, (struct as_eviction) { excess, AS_NO_STAMP });
	as_shard_publish(shard);
	if (evicted < debt)
		atomic_long_add(debt - evicted, &cache->store->owed);
	return (evicted < excess || atomic_long_read(&cache->store->owed)) &&
	       as_census_of(&cache->census, AS_CLEAN);
}

/* Evicts what is over the cache's limit or owed, and leaves any rest to the worker. */
void as_evict_excess(struct as_shard *shard)
{
	if (evict_excess(shard))
		as_cache_kick(shard->cache);
}

/* The same, for one hold of a lock.  Returns whether there is more to do. */
bool as_evict_some_excess(struct as_cache *cache)
{
	struct as_shard *shard;
	u64 runner_up;
	bool has_more;

	if (as_census_cached(&cache->census) <= READ_ONCE(cache->store->cache_limit) &&
	    !atomic_long_read(&cache->store->owed))
		return false;
	shard = as_shard_oldest(cache, AS_LRU, &runner_up);
	if (!shard)
		return false;
	as_shard_lock(shard);
	has_more = evict_excess(shard);
	as_shard_unlock(shard);
	return has_more;
}

/* For reclaim.  Returns how many blocks it could free. */
long as_evict_without_waiting(struct as_cache *cache, long blocks)
{
	return evict(cache, NULL, (struct as_eviction) { blocks, AS_NO_STAMP });
}
