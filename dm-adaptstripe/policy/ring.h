/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume's log is a ring of 4 KiB blocks.  A position counts blocks from the
 * start of the epoch and never wraps, so the space in use is head minus tail.
 */
#ifndef AS_RING_H
#define AS_RING_H

#include "sectors.h"

/* A record with its header, and the most that is left out on purpose before one. */
#define AS_RECORD_BLOCKS	256U
#define AS_SKIP_BLOCKS		768U

/* A record begins no further than this from the end of the one before. */
#define AS_GAP_BLOCKS		(AS_SKIP_BLOCKS + AS_RECORD_BLOCKS)

/* With this much free, any record can be written, if need be without a skip. */
#define AS_RESERVE_BLOCKS	(2 * AS_RECORD_BLOCKS)

#define AS_LEAST_RING_MIB	16
#define AS_MOST_RING_MIB	1048576

struct as_ring {
	u64 start;		/* sector on the log device */
	u32 blocks;
};

static inline bool as_ring_size_is_valid(u64 blocks)
{
	return blocks >= (u64)AS_LEAST_RING_MIB * AS_BLOCKS_PER_MIB &&
	       blocks <= (u64)AS_MOST_RING_MIB * AS_BLOCKS_PER_MIB;
}

/* The blocks from @position to the ring's end. */
static inline u32 as_ring_left(const struct as_ring *ring, u64 position)
{
	u32 offset;

	div_u64_rem(position, ring->blocks, &offset);
	return ring->blocks - offset;
}

static inline u64 as_ring_sector(const struct as_ring *ring, u64 position)
{
	return ring->start + as_block_start(ring->blocks - as_ring_left(ring, position));
}

/* Where a record of @blocks goes if it is to begin at @position or later.  None wraps. */
static inline u64 as_ring_fit(const struct as_ring *ring, u64 position, u32 blocks)
{
	u32 left = as_ring_left(ring, position);

	return left < blocks ? position + left : position;
}

#endif
