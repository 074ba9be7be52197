// SPDX-License-Identifier: GPL-2.0-only
#include "cache/dirty.h"
#include "cache/extent.h"

/* A reader that takes longer than this is not held up by the cost of blocks. */
#define LIFETIME (HZ / 2)

static unsigned int extent_blocks(struct as_transfer *extent)
{
	return as_block_of(extent->op.end - 1) - as_block_of(extent->op.start) + 1;
}

static struct as_transfer *extent_oldest(struct list_head *list)
{
	return list_first_entry_or_null(list, struct as_transfer, op.node);
}

/* The count alone would do for one reader, but two may go through it side by side. */
static bool extent_has_been_read(struct as_transfer *extent)
{
	struct as_block *last = list_last_entry(&extent->blocks, struct as_block, order);

	return atomic_read(&extent->read_sectors) >= extent->op.end - extent->op.start &&
	       !test_bit(AS_PREFETCHED, &last->flags);
}

/* Beginning */

/* While there is room, a scan's blocks are worth keeping like any others. */
static bool extents_are_wanted(struct as_cache *cache)
{
	struct as_store *store = cache->store;

	return !cache->suspended && !atomic_long_read(&store->owed) &&
	       as_census_of(&cache->census, AS_FILLING) <= store->cache_limit &&
	       as_store_is_full(cache);
}

static void extent_arrive(struct as_op *op)
{
	struct as_transfer *extent = as_transfer_of(op);
	struct as_cache *cache = op->member->cache;
	struct as_extents *extents = cache->extents;

	if (!extents_are_wanted(cache)) {
		as_fill_install(extent);
		return;
	}
	extent->is_extent = true;
	extent->expiry = jiffies + LIFETIME;
	extent->is_spent = extent_has_been_read(extent);
	spin_lock(&cache->lock);
	list_add_tail(&op->node, extent->is_spent ? &extents->spent : &extents->unread);
	spin_unlock(&cache->lock);
	as_shard_count(op->member->shard, AS_IN_EXTENTS, extent_blocks(extent));
	as_schedule_arm(cache, extent->expiry);
}

/* @fill is a prefetch for a scan, and has not been queued yet. */
void as_extent_propose(struct as_transfer *fill)
{
	fill->op.finish = extent_arrive;
}

/* Reading */

struct as_transfer *as_extent_find(struct as_member *member, sector_t start)
{
	struct as_transfer *fill;

	if (!as_census_of(&member->cache->census, AS_IN_EXTENTS))
		return NULL;
	fill = as_fill_find(member, start);
	return fill && fill->is_extent ? fill : NULL;
}

void as_extent_note_read(struct as_transfer *extent, unsigned int sectors)
{
	struct as_cache *cache = extent->op.member->cache;

	as_member_assert_shared(extent->op.member);
	if (READ_ONCE(extent->is_spent))
		return;
	atomic_add(sectors, &extent->read_sectors);
	if (!extent_has_been_read(extent))
		return;
	spin_lock(&cache->lock);
	WRITE_ONCE(extent->is_spent, true);
	list_move_tail(&extent->op.node, &cache->extents->spent);
	spin_unlock(&cache->lock);
}

/* Ending */

/*
 * Takes the oldest extent off @list, if its shard is @own or can be borrowed and it expires
 * by @horizon.  The caller gives that shard back.
 */
static struct as_transfer *extent_take(struct list_head *list, struct as_shard *own,
				       unsigned long horizon)
{
	struct as_transfer *extent;

	spin_lock(&own->cache->lock);
	extent = extent_oldest(list);
	if (extent && !time_after(extent->expiry, horizon) &&
	    as_shard_borrow(extent->op.member->shard, own)) {
		list_del(&extent->op.node);
		as_shard_count(extent->op.member->shard, AS_IN_EXTENTS, -(long)extent_blocks(extent));
	} else {
		extent = NULL;
	}
	spin_unlock(&own->cache->lock);
	return extent;
}

/* The scan is done with the blocks before the last that it has asked for. */
static void extent_dissolve(struct as_transfer *extent, struct as_shard *own)
{
	struct as_shard *shard = extent->op.member->shard;
	struct as_block *block, *previous = NULL;

	list_for_each_entry(block, &extent->blocks, order) {
		if (test_bit(AS_PREFETCHED, &block->flags))
			break;
		if (previous)
			__set_bit(AS_SCANNED, &previous->flags);
		previous = block;
	}
	as_fill_install(extent);
	as_shard_give_back(shard, own);
}

static void extent_recycle(struct as_transfer *extent, struct as_shard *own,
			   struct as_spares *spares)
{
	struct as_shard *shard = extent->op.member->shard;

	spares->count += extent_blocks(extent);
	list_splice_tail_init(&extent->blocks, &spares->blocks);
	as_fill_drop(extent);
	as_shard_give_back(shard, own);
}

/* The shard of the oldest extent on @list, if there is one. */
static struct as_shard *extents_peek(struct as_cache *cache, struct list_head *list,
				     unsigned long *expiry)
{
	struct as_shard *shard = NULL;
	struct as_transfer *extent;

	spin_lock(&cache->lock);
	extent = extent_oldest(list);
	if (extent) {
		shard = extent->op.member->shard;
		*expiry = extent->expiry;
	}
	spin_unlock(&cache->lock);
	return shard;
}

/*
 * Gives @order spares for a fill of @blocks, and keeps extents from using up its limit.
 * If a shard that has spares to give is busy, this stops short and returns that shard.
 */
struct as_shard *as_extents_make_room(struct as_shard *shard, struct as_fill_order *order,
				      long blocks)
{
	struct as_extents *extents = shard->cache->extents;
	unsigned long expiry, horizon = jiffies + 2 * LIFETIME;
	struct as_transfer *extent;
	struct as_shard *busy;
	long dissolved = 0;

	if (!as_census_of(&shard->cache->census, AS_IN_EXTENTS))
		return NULL;
	while (order->spares.count < blocks &&
	       (extent = extent_take(&extents->spent, shard, horizon)))
		extent_recycle(extent, shard, &order->spares);
	busy = order->spares.count < blocks ? extents_peek(shard->cache, &extents->spent, &expiry) :
					      NULL;
	while (!busy && dissolved < blocks && !as_fill_order_allows(order, shard, blocks) &&
	       (extent = extent_take(&extents->unread, shard, horizon))) {
		dissolved += extent_blocks(extent);
		extent_dissolve(extent, shard);
	}
	return busy;
}

static void extents_dissolve_until(struct as_cache *cache, struct list_head *list,
				   unsigned long horizon)
{
	struct as_transfer *extent;
	struct as_shard *shard;
	unsigned long expiry;

	while ((shard = extents_peek(cache, list, &expiry))) {
		if (time_after(expiry, horizon)) {
			as_schedule_arm(cache, expiry);
			break;
		}
		as_shard_lock(shard);
		extent = extent_take(list, shard, horizon);
		if (extent)
			extent_dissolve(extent, shard);
		as_shard_unlock(shard);
		cond_resched();
	}
}

/* All that there are now. */
void as_extents_dissolve(struct as_cache *cache)
{
	unsigned long horizon = jiffies + LIFETIME;

	extents_dissolve_until(cache, &cache->extents->unread, horizon);
	extents_dissolve_until(cache, &cache->extents->spent, horizon);
}

/* For the worker. */
void as_extents_review(struct as_cache *cache)
{
	if (as_store_shortfall(cache) > 0) {
		as_extents_dissolve(cache);
		return;
	}
	extents_dissolve_until(cache, &cache->extents->unread, jiffies);
	extents_dissolve_until(cache, &cache->extents->spent, jiffies);
}

void as_extents_init(struct as_extents *extents)
{
	INIT_LIST_HEAD(&extents->unread);
	INIT_LIST_HEAD(&extents->spent);
}
