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
	if (cache->rhythm->period < SHORTEST_PERIOD || !cache->store->cache_limit)
		return 0;
	return min_t(u64, as_rhythm_age(cache->rhythm, get_jiffies_64()),
		     msecs_to_jiffies(cache->settings.max_age_ms));
}

void as_ahead_note_flush(struct as_cache *cache)
{
	lockdep_assert_held_write(&cache->lock);
	as_rhythm_flush(cache->rhythm, get_jiffies_64(), cache->store->count[AS_DIRTY]);
}
