// SPDX-License-Identifier: GPL-2.0-only
#include "cache/ahead.h"
#include "cache/dirty.h"
#include "cache/unlogged.h"

#define FIRST_BACKOFF		(HZ / 10)
#define LONGEST_BACKOFF		(5 * HZ)

static unsigned long dirty_max_age(struct as_cache *cache)
{
	return msecs_to_jiffies(cache->settings.max_age_ms);
}

unsigned long as_dirty_expiry(struct as_block *block)
{
	unsigned long now = jiffies;

	return now - (u32)(now - block->dirtied) + dirty_max_age(block->member->cache);
}

/* The oldest block that may be written ahead, if it is older than @age. */
struct as_block *as_dirty_first_ahead(struct as_member *member, unsigned long age)
{
	struct as_block *block, *next;
	unsigned int spared = 0;

	as_member_assert_locked(member);
	list_for_each_entry_safe(block, next, &member->dirty->aging, age) {
		if ((u32)(jiffies - block->dirtied) < age || spared++ == AS_BLOCKS_PER_HOLD)
			break;
		if (as_ahead_suits(block))
			return block;
		list_move_tail(&block->age, &member->dirty->spared);
	}
	return NULL;
}

/* Becoming dirty, and ceasing to be */

static void dirty_count_cancelled(struct as_block *block, u8 mask)
{
	mask &= block->dirty;
	as_count(block->member->cache, AS_WRITE_CANCELLED_BYTES,
		 mask == AS_WHOLE_BLOCK ? AS_BLOCK_BYTES : to_bytes(hweight8(mask)));
}

/* The sectors in @mask have just been written. */
void as_dirty_add(struct as_block *block, u8 mask, struct as_issuer writer)
{
	struct as_member *member = block->member;

	as_member_assert_locked(member);
	if (block->dirty & mask)
		dirty_count_cancelled(block, mask);
	as_ahead_note_write(block, mask);
	if (!block->dirty || !as_is_idle(writer))
		block->writer = writer;
	if (!block->dirty) {
		block->dirty_epoch = as_epoch_hold(&member->dirty->epochs);
		block->dirtied = jiffies;
		/* Otherwise the timer is set for an older block, and goes on from there. */
		if (list_empty(&member->dirty->aging))
			as_schedule_arm(member->cache, jiffies + (as_ahead_age(member->cache) ?:
								  dirty_max_age(member->cache)));
		list_add_tail(&block->age, &member->dirty->aging);
	}
	block->dirty |= mask;
	block->valid |= mask;
	if (block->state != AS_WRITING)
		as_block_move(block, AS_DIRTY);
}

/* The member has the data that it once failed to take, or newer. */
void as_dirty_recovered(struct as_block *block)
{
	struct as_member *member = block->member;

	if (!test_bit(AS_FAILED, &block->flags))
		return;
	as_block_set_failed(block, false);
	if (member->index->failed_blocks)
		return;

	member->dirty->backoff = 0;
	member->dirty->failing_since = 0;
	DMINFO("%s: %s has taken all its dirty data", member->cache->name, member->dev->name);
	as_cache_raise_event(member->cache);
}

/* The member has newer data than ours for the sectors in @mask. */
void as_dirty_cancel(struct as_block *block, u8 mask)
{
	as_member_assert_locked(block->member);
	mask &= block->dirty;
	if (!mask)
		return;
	dirty_count_cancelled(block, mask);
	block->dirty &= ~mask;
	as_unlogged_overwritten(block);
	if (block->dirty)
		return;

	as_epoch_release(&block->member->dirty->epochs, block->dirty_epoch);
	list_del_init(&block->age);
	if (block->state != AS_WRITING) {
		as_dirty_recovered(block);
		as_block_move(block, AS_CLEAN);
	}
}

/* Failure */

/*
 * Sets aside a dirty block that holds no epoch, for a retry.  It joins the open
 * epoch: the flushes that wait now can end, and each later one tries it again.
 */
void as_dirty_park(struct as_block *block)
{
	struct as_member *member = block->member;

	as_member_assert_locked(member);
	if (!member->index->failed_blocks) {
		DMERR_LIMIT("%s: %s failed a write; its dirty data is kept and retried",
			    member->cache->name, member->dev->name);
		as_cache_raise_event(member->cache);
	}
	if (!test_bit(AS_FAILED, &block->flags))
		member->dirty->flush_must_fail = true;
	as_block_set_failed(block, true);

	if (list_empty(&member->dirty->parked)) {
		member->dirty->backoff = clamp_t(unsigned long, 2 * member->dirty->backoff,
						 FIRST_BACKOFF, LONGEST_BACKOFF);
		member->dirty->retry_at = jiffies + member->dirty->backoff;
		as_schedule_arm(member->cache, member->dirty->retry_at);
	}
	block->dirty_epoch = as_epoch_hold(&member->dirty->epochs);
	as_block_move(block, AS_ASIDE);
	list_move_tail(&block->age, &member->dirty->parked);
	as_unlogged_missed(block);
}

/* Becoming due */

static void dirty_enter_schedule(struct as_member *member)
{
	struct as_cache *cache = member->cache;

	as_member_assert_locked(member);
	if (member->dirty->is_scheduled || list_empty(&member->dirty->due))
		return;
	member->dirty->is_scheduled = true;
	spin_lock(&cache->lock);
	list_add_tail(&member->dirty->node, &cache->schedule->members);
	spin_unlock(&cache->lock);
}

void as_dirty_leave_schedule(struct as_member *member)
{
	as_member_assert_locked(member);
	if (!member->dirty->is_scheduled)
		return;
	member->dirty->is_scheduled = false;
	spin_lock(&member->cache->lock);
	list_del(&member->dirty->node);
	spin_unlock(&member->cache->lock);
}

void as_dirty_make_due(struct as_block *block)
{
	list_move_tail(&block->age, &block->member->dirty->due);
	dirty_enter_schedule(block->member);
}

/* @blocks is another of the member's lists. */
void as_dirty_make_all_due(struct as_member *member, struct list_head *blocks)
{
	list_splice_tail_init(blocks, &member->dirty->due);
	dirty_enter_schedule(member);
}

struct as_block *as_dirty_first_due(struct as_member *member)
{
	as_member_assert_locked(member);
	return list_first_entry_or_null(&member->dirty->due, struct as_block, age);
}

/* The members take turns, so that every disk soon has work. */
struct as_member *as_schedule_next(struct as_cache *cache)
{
	struct list_head *members = &cache->schedule->members;
	struct as_dirty *dirty;

	spin_lock(&cache->lock);
	dirty = list_first_entry_or_null(members, struct as_dirty, node);
	if (dirty)
		list_move_tail(&dirty->node, members);
	spin_unlock(&cache->lock);
	return dirty ? dirty->member : NULL;
}

/* The timer */

void as_schedule_arm(struct as_cache *cache, unsigned long when)
{
	struct as_schedule *schedule = cache->schedule;
	long delay = when - jiffies;

	spin_lock(&cache->lock);
	if (!cache->suspended && (!schedule->is_armed || time_before(when, schedule->armed_for))) {
		schedule->is_armed = true;
		schedule->armed_for = when;
		/* The timer wheel can be an eighth late, so aim short and aim again. */
		mod_delayed_work(cache->wq, &schedule->timer, delay > 0 ? delay - delay / 8 : 0);
	}
	spin_unlock(&cache->lock);
}

static struct as_block *dirty_oldest(struct as_dirty *dirty)
{
	return list_first_entry_or_null(list_empty(&dirty->spared) ? &dirty->aging : &dirty->spared,
					struct as_block, age);
}

static void schedule_expire_blocks(struct as_member *member)
{
	struct as_cache *cache = member->cache;
	unsigned long horizon = jiffies;
	unsigned int expired = 0;
	struct as_block *block;

	while ((block = dirty_oldest(member->dirty))) {
		if (time_after(as_dirty_expiry(block), horizon)) {
			as_schedule_arm(cache, as_dirty_expiry(block));
			break;
		}
		as_dirty_make_due(block);
		/* Those that are nearly as old come along, to make it a batch. */
		if (!expired++)
			horizon = jiffies + dirty_max_age(cache) / 4;
		if (expired % AS_BLOCKS_PER_HOLD == 0)
			as_member_yield(member);
	}
}

static void schedule_retry_parked(struct as_member *member)
{
	if (list_empty(&member->dirty->parked))
		return;
	if (time_before(jiffies, member->dirty->retry_at))
		as_schedule_arm(member->cache, member->dirty->retry_at);
	else
		as_dirty_make_all_due(member, &member->dirty->parked);
}

static void schedule_timer_work(struct work_struct *work)
{
	struct as_cache *cache = container_of(work, struct as_schedule, timer.work)->cache;
	struct as_member *member;

	spin_lock(&cache->lock);
	cache->schedule->is_armed = false;
	spin_unlock(&cache->lock);

	as_for_each_member(member, cache) {
		as_member_lock(member);
		schedule_expire_blocks(member);
		schedule_retry_parked(member);
		as_member_unlock(member);
	}
	as_cache_kick(cache);
}

void as_schedule_init(struct as_schedule *schedule, struct as_cache *cache)
{
	schedule->cache = cache;
	INIT_LIST_HEAD(&schedule->members);
	INIT_DELAYED_WORK(&schedule->timer, schedule_timer_work);
}

void as_dirty_init(struct as_dirty *dirty, struct as_member *member)
{
	dirty->member = member;
	INIT_LIST_HEAD(&dirty->aging);
	INIT_LIST_HEAD(&dirty->spared);
	INIT_LIST_HEAD(&dirty->due);
	INIT_LIST_HEAD(&dirty->held);
	INIT_LIST_HEAD(&dirty->parked);
}
