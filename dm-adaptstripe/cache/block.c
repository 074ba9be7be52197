// SPDX-License-Identifier: GPL-2.0-only
#include <linux/device-mapper.h>

#include "cache/block.h"

#ifdef CONFIG_LOCKDEP
/* The table in block.h. */
static const u8 next_states[AS_BLOCK_STATES] = {
	[AS_FILLING] = BIT(AS_CLEAN) | BIT(AS_DIRTY),
	[AS_CLEAN] = BIT(AS_DIRTY),
	[AS_DIRTY] = BIT(AS_DIRTY) | BIT(AS_WRITING) | BIT(AS_ASIDE) | BIT(AS_CLEAN),
	[AS_WRITING] = BIT(AS_CLEAN) | BIT(AS_DIRTY) | BIT(AS_ASIDE),
	[AS_ASIDE] = BIT(AS_WRITING) | BIT(AS_ASIDE) | BIT(AS_CLEAN),
};

static bool block_suits_state(const struct as_block *block, enum as_block_state state)
{
	if (RB_EMPTY_NODE(&block->node) || (as_block_unwritten(block) & ~block->valid) ||
	    (block->unlogged & ~as_block_unwritten(block)))
		return false;
	if (state == AS_WRITING)
		return block->writing && block->frozen;
	if (state == AS_CLEAN && (!list_empty(&block->age) || test_bit(AS_FAILED, &block->flags)))
		return false;
	if (block->state == AS_WRITING && block->frozen)
		return false;
	return !block->writing && !block->dirty == (state == AS_CLEAN);
}

void as_block_check_move(const struct as_block *block, enum as_block_state state)
{
	WARN_ONCE(!(next_states[block->state] & BIT(state)) || !block_suits_state(block, state),
		  "block goes from state %u to %u with valid %02x, dirty %02x, writing %02x",
		  block->state, state, block->valid, block->dirty, block->writing);
}

void as_block_check_free(const struct as_block *block)
{
	WARN_ON_ONCE(block->state == AS_WRITING || block->unlogged);
}
#endif

/* Copies the block's part of [@start, @end) to a read bio, or from a write bio. */
void as_block_copy(struct as_block *block, struct bio *bio, struct bvec_iter *iter,
		   sector_t start, sector_t end)
{
	sector_t base = as_block_start(block->index);
	sector_t from = max(start, base), to = min(end, base + AS_BLOCK_SECTORS);

	as_page_copy(block->data + to_bytes(from - base), to_bytes(to - from), bio, iter);
}
