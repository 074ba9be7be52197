/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Getting a cache's data out.  These functions wait for I/O, so they are called
 * with no shard locked.  Those that take no drainer are the control's.
 */
#ifndef AS_CACHE_DRAIN_H
#define AS_CACHE_DRAIN_H

#include "cache/flush.h"

/* What a flush of the members has to cover. */
enum as_flush_scope {
	AS_FLUSH_DESTAGED,	/* what came out of the buffer */
	AS_FLUSH_WRITTEN,	/* that, and what went past it */
	AS_FLUSH_INHERITED,	/* all that, and what was written before this cache was made */
	AS_FLUSH_UNLOGGED,	/* the same, but for what is in the log */
};

void as_drain_begin(struct as_cache *cache, enum as_drainer who);
unsigned long as_drain_left(struct as_cache *cache, enum as_drainer who);
bool as_drain_has_ended(struct as_cache *cache, enum as_drainer who);
int as_drain_end(struct as_cache *cache, enum as_drainer who);
int as_drain(struct as_cache *cache, enum as_drainer who);
void as_drain_patiently(struct as_cache *cache);
void as_drain_cancel_prefetch(struct as_cache *cache);
void as_drain_transfers(struct as_cache *cache);
int as_drain_flush_members(struct as_cache *cache, enum as_drainer who, enum as_flush_scope scope,
			   bool must_report);
bool as_drain_is_settled(struct as_cache *cache);

#endif
