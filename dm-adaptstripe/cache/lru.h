/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The order in which clean blocks are evicted.  These functions need the cache's lock
 * exclusively, but for as_lru_touch(), which hits call.
 */
#ifndef AS_CACHE_LRU_H
#define AS_CACHE_LRU_H

#include "cache/store.h"

void as_lru_put(struct as_block *block, bool spent);
void as_lru_touch(struct as_block *block, sector_t end, bool scan);
struct as_block *as_lru_coldest(struct as_store *store);
struct as_block *as_lru_next_victim(struct as_store *store);

#endif
