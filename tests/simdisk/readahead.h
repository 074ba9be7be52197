/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_READAHEAD_H
#define SIMDISK_READAHEAD_H

#include "mechanics.h"

#define NR_SEGMENTS	16

struct segment {
	sector_t start, end;
	u64 used;
};

struct readahead {
	const struct mechanics *mech;
	sector_t capacity;
	sector_t window;		/* how far it runs ahead of the host */
	struct segment segments[NR_SEGMENTS];

	/* The head is extending this segment, from its end, towards goal. */
	struct segment *filling;
	sector_t goal;
	u64 origin;			/* a sector passes at origin + its stream_ns */

	/* The host is about to use up this segment. */
	struct segment *hungry;
	sector_t hungry_goal;
};

void readahead_init(struct readahead *ra, const struct mechanics *mech, sector_t capacity,
		    sector_t window);
sector_t readahead_lookup(struct readahead *ra, sector_t start, sector_t end, u64 now);
void readahead_start(struct readahead *ra, sector_t from, sector_t goal, u64 origin, u64 now);
sector_t readahead_stop(struct readahead *ra, u64 now);
u64 readahead_finish_time(const struct readahead *ra);

#endif
