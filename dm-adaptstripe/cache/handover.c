// SPDX-License-Identifier: GPL-2.0-only
#include "cache/dirty.h"
#include "cache/handover.h"
#include "cache/unlogged.h"

static struct as_block *member_first_block(struct as_member *member)
{
	return as_store_first(member, 0, member->sectors);
}

/* Whether @member owes data, or an error to the next flush. */
bool as_handover_is_needed(struct as_member *member)
{
	bool is_needed;

	as_member_lock(member);
	is_needed = member->dirty->flush_must_fail || member_first_block(member);
	as_member_unlock(member);
	return is_needed;
}

/* Returns whether there are more. */
static bool handover_move_some(struct as_member *old, struct as_member *heir)
{
	/* Parking would report anew a failure that a flush has reported already. */
	bool must_fail = heir->dirty->flush_must_fail || old->dirty->flush_must_fail;
	unsigned int left = AS_BLOCKS_PER_HOLD;
	struct as_block *block;

	while ((block = member_first_block(old)) && left--) {
		as_unlogged_remove(block);
		as_store_transplant(block, heir, block->index);
		as_dirty_park(block);
	}
	heir->dirty->flush_must_fail = must_fail;
	return block;
}

/* @heir holds the same sectors of the volume, in the cache that comes next. */
void as_handover_move(struct as_member *old, struct as_member *heir)
{
	bool has_more;

	do {
		as_member_lock(heir);
		as_shard_lock_nested(old->shard, SINGLE_DEPTH_NESTING);
		has_more = handover_move_some(old, heir);
		as_shard_unlock(old->shard);
		as_member_unlock(heir);
		cond_resched();
	} while (has_more);
}

/*
 * Whether @block, of another cache, is a whole block of @member on the very same sectors.
 * If the replay of a log has written to the member, it may be out of date.
 */
static bool handover_fits(struct as_block *block, struct as_member *member, u64 *index)
{
	sector_t sector = block->member->start + as_block_start(block->index);

	*index = as_block_of(sector - member->start);
	return member->dev->bdev == block->member->dev->bdev && sector >= member->start &&
	       sector == member->start + as_block_start(*index) &&
	       as_block_start(*index + 1) <= member->sectors && !atomic_long_read(&member->writes);
}

static void handover_place_clean(struct as_block *block, struct as_cache *heir)
{
	struct as_index *old = block->member->index;
	struct as_member *member;
	u64 index;

	if (old->heir && handover_fits(block, old->heir, &index)) {
		as_store_transplant(block, old->heir, index);
		return;
	}
	as_for_each_member(member, heir) {
		if (handover_fits(block, member, &index)) {
			old->heir = member;
			as_store_transplant(block, member, index);
			return;
		}
	}
	as_block_free(block);
}

/* Returns how many blocks it took, which is at most @most. */
static unsigned int handover_keep_oldest(struct as_cache *old, struct as_cache *heir,
					 unsigned int most)
{
	unsigned int taken = 0;
	struct as_shard *shard;
	struct as_block *block;
	u64 runner_up;

	while (taken < most && (shard = as_shard_oldest(old, AS_LRU, &runner_up))) {
		as_shard_lock_nested(shard, SINGLE_DEPTH_NESTING);
		for (; taken < most && (block = as_shard_first(shard, AS_LRU)) &&
		       block->stamp <= runner_up; taken++) {
			if (heir->store->has_long_blocks && !test_bit(AS_LONG, &block->flags))
				as_block_free(block);
			else
				handover_place_clean(block, heir);
		}
		as_shard_unlock(shard);
	}
	return taken;
}

/*
 * Gives an empty @heir the clean blocks that lie on its members, in the order of their
 * use.  They are known by their place on a device, so the layouts need not agree.
 */
void as_handover_keep_clean(struct as_cache *old, struct as_cache *heir)
{
	unsigned int taken;

	do {
		as_cache_lock(heir);
		taken = handover_keep_oldest(old, heir, AS_BLOCKS_PER_HOLD);
		as_cache_unlock(heir);
		cond_resched();
	} while (taken == AS_BLOCKS_PER_HOLD);
}

/* Frees the member's blocks.  Returns the dirty bytes that were in them. */
u64 as_handover_give_up(struct as_member *member)
{
	struct as_block *block;
	unsigned int freed = 0;
	u64 bytes = 0;

	as_member_lock(member);
	while ((block = member_first_block(member))) {
		bytes += to_bytes(hweight8(block->dirty));
		as_unlogged_remove(block);
		as_block_free(block);
		if (++freed % AS_BLOCKS_PER_HOLD == 0)
			as_member_yield(member);
	}
	as_member_unlock(member);

	if (bytes)
		DMCRIT("%s: lost %llu bytes of dirty data that %s did not take",
		       member->cache->name, bytes, member->dev->name);
	return bytes;
}

/* Has the next flush of @cache fail. */
void as_handover_report_loss(struct as_cache *cache)
{
	struct as_member *member = list_first_entry(&cache->members, struct as_member, node);

	as_member_lock(member);
	member->dirty->flush_must_fail = true;
	as_member_unlock(member);
}
