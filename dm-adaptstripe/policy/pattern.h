/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a workload's requests are described: by size, alignment and whether they
 * carry on from an earlier one.  The tool describes a trace in the same terms.
 */
#ifndef AS_PATTERN_H
#define AS_PATTERN_H

#include "sectors.h"

/* Class N is up to 4 KiB << N, and the last is all that is larger. */
#define AS_SIZE_CLASSES 13

static inline unsigned int as_size_class(u64 sectors)
{
	return as_min(fls64(as_block_of(sectors - 1)), AS_SIZE_CLASSES - 1);
}

/* Whether the request would lie within one unit of any power of two that holds it. */
static inline bool as_is_aligned(u64 start, u64 sectors)
{
	return !((start ^ (start + sectors - 1)) >> fls64(sectors - 1));
}

#define AS_ENDS_BITS 8

/* Where recent requests ended.  A lost update only miscounts one request. */
struct as_ends {
	u32 tags[1 << AS_ENDS_BITS];
};

static inline u32 *as_ends_slot(struct as_ends *ends, u64 sector)
{
	return &ends->tags[as_hash(sector, AS_ENDS_BITS)];
}

/* Returns whether a recent request ended at @start. */
static inline bool as_ends_note(struct as_ends *ends, u64 start, u64 end)
{
	bool sequential = start && *as_ends_slot(ends, start) == (u32)start;

	*as_ends_slot(ends, end) = end;
	return sequential;
}

#endif
