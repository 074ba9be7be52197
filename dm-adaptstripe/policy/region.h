/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether to read the whole region that a miss lies in.  That occupies several arms, so
 * it has to prove itself first.  Regions are graded by how often they are visited again soon,
 * and apart for each kind of past.  Where a few regions are hot among many cold ones, only
 * the hot ones are therefore read.
 */
#ifndef AS_REGION_H
#define AS_REGION_H

#include "portable.h"

#define AS_REGION_BITS 10

enum as_region_past {
	AS_REGION_NEW,
	AS_REGION_MISSED,	/* once before, and not visited again soon after */
	AS_REGION_REVISITED,
	AS_REGION_PASTS
};

struct as_region {
	u32 tag;		/* the low bits of 1 + its number */
	u32 entered_at;
	u8 returns;		/* visits since then */
	u8 past;		/* before then */
	u8 lives;		/* newcomers that it keeps out of its place */
};

/* Recent history, whether or not the regions were read. */
struct as_region_odds {
	u32 regions, returns;
};

/* Start with zeroes. */
struct as_regions {
	u32 clock;		/* counts the regions that were entered */
	struct as_region_odds odds[AS_REGION_PASTS];
	struct as_region recent[1 << AS_REGION_BITS];
};

struct as_visit {
	u64 region;
	u64 kept;		/* so many regions would stay in the cache */
	bool missed;		/* else only the reading of its region spared it that */
	bool continues_run;	/* so other guesses would have done as well */
};

bool as_regions_visit(struct as_regions *regions, struct as_visit visit);

#endif
