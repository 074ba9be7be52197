/* SPDX-License-Identifier: GPL-2.0-only */
/* Which bytes of a pool are free, and where a volume goes. No I/O. */
#ifndef ADAPTSTRIPE_POOL_SPACE_H
#define ADAPTSTRIPE_POOL_SPACE_H

#include "pool/pool.h"

bool space_has_overlap(const struct pool *pool);

/* The bytes that volumes can have of @member. */
uint64_t space_capacity(const struct pool_member *member);

/* The bytes that they have or reserve, for each member. To be freed. */
uint64_t *space_used(const struct pool *pool);

/* The offset on @member at which the last of that ends. */
uint64_t space_end(const struct pool *pool, size_t member);

/* The most that space_grow() could add. */
uint64_t space_room(const struct pool *pool, struct pool_volume *volume, uint64_t unit,
		    const bool *allowed);

/*
 * Adds at least @bytes to @volume, which is one of @pool's or the goal of one, on
 * the members that are true in @allowed. Returns how many it added. If that is too
 * few, a request for that many, or for any smaller amount, would have been met.
 * A volume with no segment yet may be given a larger unit, to fit md members.
 */
uint64_t space_grow(const struct pool *pool, struct pool_volume *volume, uint64_t bytes,
		    uint64_t unit, const bool *allowed);

/* Adds one segment of up to @bytes on just these members. Returns its size, which may be 0. */
uint64_t space_add_segment(const struct pool *pool, struct pool_volume *volume,
			   const struct extent *members, size_t width, uint64_t unit,
			   uint64_t bytes);

/* Where @bytes are free on a member: at @wanted, or else as far out as can be. 0 if nowhere. */
uint64_t space_find_extent(const struct pool *pool, size_t member, uint64_t bytes, uint64_t wanted);

/* Moves an extent of one of the pool's segments up to @offset, or as far as there is room. */
void space_slide(const struct pool *pool, struct segment *segment, size_t extent, uint64_t offset);

/* Cuts @volume down to @bytes, or the next whole stripe. */
void space_shrink(struct pool_volume *volume, uint64_t bytes);

#endif
