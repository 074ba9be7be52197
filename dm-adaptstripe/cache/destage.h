/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Destaging writes dirty blocks to their member.
 *
 * A block is chosen because it is due, or because the watermarks or reclaim ask for
 * the least recently written, or because its disk is idle and a flush is expected.
 * It takes along its dirty neighbours on the member.
 *
 * A destage freezes its blocks' pages and turns their dirty bits into writing
 * bits.  If it fails they turn back, and the blocks are parked for a retry.
 */
#ifndef AS_CACHE_DESTAGE_H
#define AS_CACHE_DESTAGE_H

#include "cache/member.h"
#include "policy/watermark.h"

/* Under the cache's spinlock. */
struct as_destager {
	struct as_watermarks marks;
};

void as_destage_check(struct as_shard *shard);
void as_destage_run(struct as_cache *cache);
void as_destage_unhold(struct as_member *member, bool write_failed);

#endif
