/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Restriping, as arithmetic on a pool. No I/O.
 *
 * A volume is first given a goal: the segments that it is to have in the end,
 * which may lie where its data is now. Then windows move, one at a time, each
 * to a place that holds nothing. The next window follows from the metadata
 * alone, so a restripe can be taken up again at any point.
 */
#ifndef ADAPTSTRIPE_POOL_RESTRIPE_PLAN_H
#define ADAPTSTRIPE_POOL_RESTRIPE_PLAN_H

#include "pool/pool.h"

struct window {
	uint64_t start, bytes;	/* of the volume */
	bool is_detour;		/* it goes to volume->detour, to make way; else to its goal */
};

struct restripe_cost {
	uint64_t bytes;
	size_t windows;
};

/*
 * Sets volume->goal: @unit on the members that are true in @allowed. With a
 * @width of 0 it narrows where members run out of room. False if nothing fits.
 */
bool restripe_set_goal(const struct pool *pool, struct pool_volume *volume, uint64_t unit,
		       uint64_t width, const bool *allowed);

/* What is left to do. False if the room that is free does not allow it. */
bool restripe_estimate(const struct pool *pool, struct pool_volume *volume,
		       struct restripe_cost *cost);

/* Chooses the next window, and sets or clears volume->detour. False for lack of room. */
bool restripe_next(const struct pool *pool, struct pool_volume *volume, struct window *window);

/* Appends the window's new place to @place, as one segment. */
void restripe_place(const struct pool_volume *volume, const struct window *window,
		    struct pool_volume *place);

/* The window has moved. After the last one the volume has no goal. */
void restripe_advance(struct pool_volume *volume, const struct window *window);

/* The bytes that are where the goal has them. */
uint64_t restripe_done_bytes(const struct pool_volume *volume);

#endif
