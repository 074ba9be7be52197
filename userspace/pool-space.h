/* SPDX-License-Identifier: GPL-2.0-only */
/* Which bytes of a pool are free, and where a volume goes. No I/O. */
#ifndef ADAPTSTRIPE_POOL_SPACE_H
#define ADAPTSTRIPE_POOL_SPACE_H

#include "pool.h"

bool space_has_overlap(const struct pool *pool);

/* The bytes that volumes can have of @member. */
uint64_t space_capacity(const struct pool_member *member);

/* The bytes that they have, for each member. To be freed. */
uint64_t *space_used(const struct pool *pool);

/*
 * Adds at least @bytes to @volume, which is one of @pool's, on the members that
 * are true in @allowed. Returns how many it added; if too few, that was all.
 * A volume with no segment yet may be given a larger unit, to fit md members.
 */
uint64_t space_grow(const struct pool *pool, struct pool_volume *volume, uint64_t bytes,
		    uint64_t unit, const bool *allowed);

/* Cuts @volume down to @bytes, or the next whole stripe. */
void space_shrink(struct pool_volume *volume, uint64_t bytes);

#endif
