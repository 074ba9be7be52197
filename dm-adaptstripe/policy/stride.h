/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Finds reads that follow each other at a fixed distance, forwards or backwards,
 * however many others come between them.  A request is known by where it ends, which
 * is the same for all its pieces.  Addresses are sectors of the volume.
 */
#ifndef AS_STRIDE_H
#define AS_STRIDE_H

#include "pattern.h"

/* So many strides can be followed at once, and so many reads may separate their steps. */
#define AS_STRIDES 64U

struct as_stride {
	u64 end;		/* of its last request */
	int step;		/* 0 in an unused entry */
	u32 sectors;		/* of its last request */
	u32 steps;		/* that were foreseen */
	u32 ahead;		/* requests that have been prefetched, and are still to come */
	u32 used_at;
};

struct as_strides {
	u32 clock;		/* counts requests */
	u32 count;		/* of the strides that were going on at the last one */
	u64 recent[AS_STRIDES];
	struct as_ends ends;
	struct as_stride entries[AS_STRIDES];
};

static inline u32 as_step_length(int step)
{
	return step < 0 ? -step : step;
}

struct as_stride *as_strides_note(struct as_strides *strides, u64 start, u64 end);
bool as_stride_is_dense(const struct as_stride *stride);
u64 as_stride_window(const struct as_stride *stride, u32 members, u64 span, u64 room);

#endif
