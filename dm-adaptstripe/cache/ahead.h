/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The books on writing ahead of flushes, which policy/rhythm.h judges.  Times are in
 * jiffies, and the rhythm is under the cache's spinlock.
 */
#ifndef AS_CACHE_AHEAD_H
#define AS_CACHE_AHEAD_H

#include "cache/store.h"
#include "policy/rhythm.h"

static inline bool as_ahead_suits(const struct as_block *block)
{
	return block->state == AS_DIRTY && !test_bit(AS_HOT, &block->flags);
}

void as_ahead_note_rewrite(struct as_block *block);

/* Before the sectors in @mask become dirty. */
static inline void as_ahead_note_write(struct as_block *block, u8 mask)
{
	if (block->dirty & mask)
		__set_bit(AS_HOT, &block->flags);
	if (test_bit(AS_AHEAD, &block->flags))
		as_ahead_note_rewrite(block);
}

void as_ahead_note_destage(struct as_block *block);
unsigned long as_ahead_age(struct as_cache *cache);
void as_ahead_note_flush(struct as_cache *cache);

#endif
