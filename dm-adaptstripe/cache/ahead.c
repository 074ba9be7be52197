// SPDX-License-Identifier: GPL-2.0-only
#include "cache/ahead.h"

/* Writing ahead of flushes that come more often than this would only split their batches. */
#define SHORTEST_PERIOD (HZ / 4)

/*
 * How old a block must be to be written ahead, or 0 if none is.  Only clean blocks can
 * show that they were written in vain.
 */
unsigned long as_ahead_age(struct as_cache *cache)
{
	u64 age;

	if (READ_ONCE(cache->rhythm->period) < SHORTEST_PERIOD ||
	    !READ_ONCE(cache->store->cache_limit))
		return 0;
	spin_lock(&cache->lock);
	age = as_rhythm_age(cache->rhythm, get_jiffies_64());
	spin_unlock(&cache->lock);
	return min_t(u64, age, msecs_to_jiffies(READ_ONCE(cache->settings.max_age_ms)));
}

void as_ahead_note_destage(struct as_block *block)
{
	struct as_cache *cache = block->member->cache;

	__set_bit(AS_AHEAD, &block->flags);
	spin_lock(&cache->lock);
	cache->rhythm->ahead++;
	spin_unlock(&cache->lock);
}

/* @block was destaged ahead of a flush, and is being written for the first time since. */
void as_ahead_note_rewrite(struct as_block *block)
{
	struct as_cache *cache = block->member->cache;

	__clear_bit(AS_AHEAD, &block->flags);
	spin_lock(&cache->lock);
	if (time_after32(block->dirtied, cache->rhythm->flushed)) {
		__set_bit(AS_HOT, &block->flags);
		cache->rhythm->in_vain++;
	}
	spin_unlock(&cache->lock);
}

void as_ahead_note_flush(struct as_cache *cache)
{
	lockdep_assert_held(&cache->lock);
	as_rhythm_flush(cache->rhythm, get_jiffies_64(), as_census_of(&cache->census, AS_DIRTY));
}
