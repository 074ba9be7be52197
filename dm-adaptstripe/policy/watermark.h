/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When the fill of the write buffer calls for destaging, and for how much.
 * All amounts are in blocks.
 */
#ifndef AS_WATERMARK_H
#define AS_WATERMARK_H

#include "portable.h"

struct as_watermarks {
	u64 high;
	u64 low;
	bool destaging;
};

static inline void as_watermarks_set(struct as_watermarks *marks, u64 buffer,
				     u32 high_percent, u32 low_percent)
{
	marks->high = div_u64(buffer * high_percent, 100);
	marks->low = div_u64(buffer * low_percent, 100);
}

/* Between the marks the state stays as it was.  Returns whether it changed. */
static inline bool as_watermarks_update(struct as_watermarks *marks, u64 dirty)
{
	bool was = marks->destaging;

	if (dirty <= marks->low)
		marks->destaging = false;
	else if (dirty >= marks->high)
		marks->destaging = true;
	return marks->destaging != was;
}

/*
 * How many of the @waiting blocks to send while @writing are on their way.
 *
 * Replacing each finished write at once would hand the disks a trickle, in
 * which the ageing of requests outweighs their positions.  So a batch waits
 * until it is as large as what is left of those before it.
 */
static inline u64 as_watermarks_batch(const struct as_watermarks *marks,
				      u64 waiting, u64 writing)
{
	if (!marks->destaging || waiting < marks->low + writing)
		return 0;
	return waiting - marks->low;
}

#endif
