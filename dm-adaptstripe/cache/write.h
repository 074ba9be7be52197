/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The write path.  A write is copied into the buffer and completes, or stalls
 * until there is room, or goes through to the member under a claim.  Discards,
 * write-zeroes, and any write that the buffer cannot take go through.  So do FUA
 * writes, unless a log can make them durable.
 *
 * The store gives up its copy of the range only when the member has taken the
 * new data.  Until then that copy is the last completed write: readers and
 * flushes still need it, and so does everyone if the member refuses.
 */
#ifndef AS_CACHE_WRITE_H
#define AS_CACHE_WRITE_H

#include "cache/op.h"
#include "policy/streams.h"

struct as_writers {
	struct list_head stalled;	/* for room, in order; under the cache's spinlock */
	struct as_streams streams;	/* under the callers' lock */
	bool are_buffered;		/* as the last large write was; a hint, under no lock */
};

int as_write(struct as_io *io, sector_t request_end);
void as_write_unstall(struct as_cache *cache);
void as_write_invalidate(struct as_member *member, sector_t start, sector_t end, bool also_dirty);

#endif
