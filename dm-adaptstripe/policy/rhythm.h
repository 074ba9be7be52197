/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether to write dirty blocks ahead of the next flush, while a disk has nothing to do.
 *
 * That pays for a writer who flushes now and then, and waits for many blocks each time.
 * A block that is written again before the flush was written ahead in vain.  Where that is
 * common, writing ahead is given up, for twice as many flushes each time.
 * Times are in any one unit, and amounts in blocks.
 */
#ifndef AS_RHYTHM_H
#define AS_RHYTHM_H

#include "portable.h"

/* A flush that needs fewer blocks than this is short enough, and is no beat. */
#define AS_RHYTHM_BLOCKS	32

/* The rhythm has ended when this many beats have failed to come. */
#define AS_RHYTHM_MISSED	4

/* A block gets this part of a period to be written again, or to gain neighbours. */
#define AS_RHYTHM_PARTS		32

#define AS_RHYTHM_LONGEST_REST	64

/* Start with zeroes. */
struct as_rhythm {
	u64 flushed;		/* when the last flush came */
	u64 beat;		/* and the last that was a beat */
	u64 period;		/* since the one before; 0 if there was none */
	u64 ahead, in_vain;	/* since the last beat */
	u32 rest, last_rest;	/* in beats */
};

static inline bool as_rhythm_is_wasteful(const struct as_rhythm *rhythm)
{
	return rhythm->in_vain > AS_RHYTHM_BLOCKS / 4 + rhythm->ahead / 16;
}

/* A flush has come, and @dirty blocks are still to be written for it. */
static inline void as_rhythm_flush(struct as_rhythm *rhythm, u64 now, u64 dirty)
{
	rhythm->flushed = now;
	if (dirty + rhythm->ahead < AS_RHYTHM_BLOCKS)
		return;

	if (as_rhythm_is_wasteful(rhythm)) {
		rhythm->last_rest = as_min(2 * rhythm->last_rest + 2, AS_RHYTHM_LONGEST_REST);
		rhythm->rest = rhythm->last_rest;
	} else if (rhythm->rest) {
		rhythm->rest--;
	} else if (rhythm->ahead) {
		rhythm->last_rest /= 2;
	}
	rhythm->period = rhythm->beat ? now - rhythm->beat : 0;
	rhythm->beat = now;
	rhythm->ahead = 0;
	rhythm->in_vain = 0;
}

/* How old a block has to be before it is written ahead, or 0 if none is to be. */
static inline u64 as_rhythm_age(const struct as_rhythm *rhythm, u64 now)
{
	if (rhythm->rest || as_rhythm_is_wasteful(rhythm) ||
	    now - rhythm->beat >= AS_RHYTHM_MISSED * rhythm->period)
		return 0;
	return (rhythm->period + AS_RHYTHM_PARTS - 1) / AS_RHYTHM_PARTS;
}

#endif
