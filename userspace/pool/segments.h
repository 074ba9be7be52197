/* SPDX-License-Identifier: GPL-2.0-only */
/* Cutting and joining the lists of segments that say where a volume's bytes lie. */
#ifndef ADAPTSTRIPE_POOL_SEGMENTS_H
#define ADAPTSTRIPE_POOL_SEGMENTS_H

#include "pool/pool.h"

static inline uint64_t segment_bytes(const struct segment *segment)
{
	return segment->share * segment->width;
}

static inline uint64_t segment_stripe(const struct segment *segment)
{
	return segment->unit * segment->width;
}

/* Whether @b has the layout of @a, and begins @ahead bytes further on each member. */
bool segment_follows(const struct segment *a, const struct segment *b, uint64_t ahead);

/* The segment that holds byte *@position, which becomes the place within it. */
const struct segment *segments_find(const struct pool_volume *volume, uint64_t *position);

/* Joins the last two segments if the one carries straight on from the other. */
void segments_join_last(struct pool_volume *volume);

/*
 * Appends to @to the segments for bytes [@start, @end) of @from. A stripe that
 * is cut becomes a segment of width 1 for each of its units.
 */
void segments_append(struct pool_volume *to, const struct pool_volume *from, uint64_t start,
		     uint64_t end);

/* A new layout with the same segments. */
struct pool_volume *segments_copy(const struct pool_volume *layout);

#endif
