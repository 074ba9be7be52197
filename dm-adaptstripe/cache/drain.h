/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Getting a cache's data out.  These functions wait for I/O, so they are called
 * without the cache's lock, and by one task at a time.
 */
#ifndef AS_CACHE_DRAIN_H
#define AS_CACHE_DRAIN_H

#include "cache/cache.h"

/* What a flush of the members has to cover.  Each includes those before it. */
enum as_flush_scope {
	AS_FLUSH_DESTAGED,	/* what came out of the buffer */
	AS_FLUSH_WRITTEN,	/* what went past it */
	AS_FLUSH_INHERITED,	/* what was written before this cache was made */
};

int as_drain(struct as_cache *cache);
void as_drain_patiently(struct as_cache *cache);
void as_drain_cancel_prefetch(struct as_cache *cache);
void as_drain_transfers(struct as_cache *cache);
int as_drain_flush_members(struct as_cache *cache, enum as_flush_scope scope, bool must_report);
bool as_drain_is_settled(struct as_cache *cache);

#endif
