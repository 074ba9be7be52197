/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Blocks, and masks with one bit for each sector of a block.
 */
#ifndef AS_SECTORS_H
#define AS_SECTORS_H

#include "portable.h"

#define AS_BLOCK_SECTORS	8U
#define AS_BLOCK_BYTES		4096U
#define AS_WHOLE_BLOCK		0xffU
#define AS_SECTORS_PER_KIB	2U
#define AS_SECTORS_PER_MIB	2048U
#define AS_BLOCKS_PER_MIB	256U

static inline u64 as_block_of(u64 sector)
{
	return sector / AS_BLOCK_SECTORS;
}

static inline u64 as_block_start(u64 block)
{
	return block * AS_BLOCK_SECTORS;
}

/* The sectors of @block that lie in [@start, @end). */
static inline u8 as_mask(u64 block, u64 start, u64 end)
{
	u64 base = as_block_start(block);
	u64 from = as_max(start, base);
	u64 to = as_min(end, base + AS_BLOCK_SECTORS);

	if (from >= to)
		return 0;
	return ((1U << (to - from)) - 1) << (from - base);
}

/* How many sectors in a row, from @sector to its block's end, are in @mask. */
static inline unsigned int as_mask_run(u8 mask, u64 sector)
{
	unsigned int bits = mask >> (sector % AS_BLOCK_SECTORS);

	return __builtin_ctz(~bits);
}

#endif
