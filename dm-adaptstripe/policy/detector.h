/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The sequential detector of Hsu and Smith: an LRU directory of the segments
 * at which runs end.  It sees what is asked for, never what is prefetched.
 */
#ifndef AS_DETECTOR_H
#define AS_DETECTOR_H

#include "portable.h"

/* The paper has 64.  Streams must outlast the random reads between theirs. */
#define AS_RUNS_BITS	9
#define AS_RUNS		(1U << AS_RUNS_BITS)

struct as_run {
	u64 segment;		/* where it ends */
	u32 segments;		/* the run counter; 0 in an unused entry */
	bool continued;		/* more than one request made it */

	/* Its users' notes.  The detector clears them for a new run. */
	bool missed;
	u8 stride;		/* 1 + the index of the one that its last request is in */
	u16 census;
	u32 request_sectors, largest_sectors;
	u64 ahead;
	u64 deep_until;		/* a length of the run, in sectors */

	/* Indices of other entries. */
	u16 newer, older, same_hash;
};

struct as_detector {
	u16 newest;		/* the order is a ring: the oldest comes next */
	u16 buckets[AS_RUNS];
	struct as_run runs[AS_RUNS];
};

void as_detector_init(struct as_detector *detector);
struct as_run *as_detector_note(struct as_detector *detector, u64 first,
				u64 last, bool *grew);

#endif
