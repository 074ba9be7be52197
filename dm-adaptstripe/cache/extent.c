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
	       store->count[AS_FILLING] <= store->cache_limit && as_store_is_full(store);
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
	list_add_tail(&op->node, extent->is_spent ? &extents->spent : &extents->unread);
	cache->store->in_extents += extent_blocks(extent);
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
	struct as_transfer *fill = member->cache->store->in_extents ? as_fill_find(member, start) :
								      NULL;

	return fill && fill->is_extent ? fill : NULL;
}

void as_extent_note_read(struct as_transfer *extent, unsigned int sectors)
{
	struct as_extents *extents = extent->op.member->cache->extents;

	as_member_assert_shared(extent->op.member);
	if (READ_ONCE(extent->is_spent))
		return;
	atomic_add(sectors, &extent->read_sectors);
	if (!extent_has_been_read(extent))
		return;
	spin_lock(&extents->lock);
	WRITE_ONCE(extent->is_spent, true);
	list_move_tail(&extent->op.node, &extents->spent);
	spin_unlock(&extents->lock);
}

/* Ending */

static void extent_unlink(struct as_transfer *extent)
{
	as_member_assert_locked(extent->op.member);
	list_del(&extent->op.node);
	extent->op.member->cache->store->in_extents -= extent_blocks(extent);
}

/* The scan is done with the blocks before the last that it has asked for. */
static void extent_dissolve(struct as_transfer *extent)
{
	struct as_block *block, *previous = NULL;

	list_for_each_entry(block, &extent->blocks, order) {
		if (test_bit(AS_PREFETCHED, &block->flags))
			break;
		if (previous)
			__set_bit(AS_SCANNED, &previous->flags);
		previous = block;
	}
	extent_unlink(extent);
	as_fill_install(extent);
}

/* Gives @order spares for a fill of @blocks, and keeps extents from using up its limit. */
void as_extents_make_room(struct as_cache *cache, struct as_fill_order *order,
			  unsigned long blocks)
{
	struct as_transfer *extent;
	unsigned int dissolved = 0;

	while (order->spare_count < blocks && (extent = extent_oldest(&cache->extents->spent))) {
		extent_unlink(extent);
		order->spare_count += extent_blocks(extent);
		list_splice_tail_init(&extent->blocks, &order->spares);
		as_fill_drop(extent);
	}
	while (dissolved < blocks && !as_fill_order_allows(order, cache->store, blocks) &&
	       (extent = extent_oldest(&cache->extents->unread))) {
		dissolved += extent_blocks(extent);
		extent_dissolve(extent);
	}
}

static void extents_dissolve_until(struct as_cache *cache, struct list_head *list,
				   unsigned long horizon)
{
	struct as_transfer *extent;

	lockdep_assert_held_write(&cache->lock);
	while ((extent = extent_oldest(list))) {
		if (time_after(extent->expiry, horizon)) {
			as_schedule_arm(cache, extent->expiry);
			break;
		}
		extent_dissolve(extent);
		as_cache_yield(cache);
	}
}

/* All that there are now.  Drops the lock at times. */
void as_extents_dissolve(struct as_cache *cache)
{
	unsigned long horizon = jiffies + LIFETIME;

	extents_dissolve_until(cache, &cache->extents->unread, horizon);
	extents_dissolve_until(cache, &cache->extents->spent, horizon);
}

/* For the worker.  Drops the lock at times. */
void as_extents_review(struct as_cache *cache)
{
	if (as_store_shortfall(cache->store) > 0) {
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
	spin_lock_init(&extents->lock);
}
