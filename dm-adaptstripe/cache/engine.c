// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>
#include <linux/slab.h>

#include "cache/claim.h"
#include "cache/drain.h"
#include "cache/engine.h"
#include "cache/evict.h"
#include "cache/fill.h"
#include "cache/handover.h"

struct as_member_parts {
	struct as_reserve reserve;
	struct as_index index;
	struct as_fills fills;
	struct as_dirty dirty;
	struct as_flushes flushes;
	struct as_claims claims;
};

/* It submits nothing itself, and never waits for I/O. */
static void engine_work(struct work_struct *work)
{
	struct as_cache *cache = container_of(work, struct as_cache, work);

	as_ops_finish(cache);
	as_extents_review(cache);
	if (as_evict_some_excess(cache))
		as_cache_kick(cache);
	as_pressure_settle(cache);
	as_write_unstall(cache);
	as_destage_run(cache);
	wake_up_all(&cache->worked);
}

static void engine_forget_runs(struct as_cache *cache)
{
	as_prefetch_init(&cache->guesses->prefetcher);
	as_streams_init(&cache->writers->streams);
	cache->callers->pace = (struct as_pace) { };
}

static void engine_set_watermarks(struct as_cache *cache, u32 high_percent, u32 low_percent)
{
	spin_lock(&cache->lock);
	as_watermarks_set(&cache->destager->marks, cache->store->buffer_limit, high_percent,
			  low_percent);
	spin_unlock(&cache->lock);
}

/* Without @may_keep_data, the cache and the buffer are as good as turned off. */
void as_engine_configure(struct as_cache *cache, const struct as_settings *settings,
			 bool may_keep_data)
{
	unsigned long blocks_per_mib = may_keep_data ? AS_BLOCKS_PER_MIB : 0;
	struct as_store *store = cache->store;
	struct as_member *member;

	as_cache_lock(cache);
	if (settings->segment_kib != cache->settings.segment_kib ||
	    settings->prefetch != cache->settings.prefetch)
		engine_forget_runs(cache);
	cache->settings = *settings;

	store->cache_limit = settings->cache_mib * blocks_per_mib;
	store->buffer_limit = settings->buffer_mib * blocks_per_mib;
	engine_set_watermarks(cache, settings->high_watermark, settings->low_watermark);
	as_for_each_member(member, cache)
		as_port_configure(&member->port, settings);
	as_cache_unlock(cache);

	if (!cache->suspended) {
		as_schedule_arm(cache, jiffies);
		as_cache_kick(cache);
	}
	as_extents_dissolve(cache);
	/* With lazy preemption, only a sleep gives the worker and those behind it a turn. */
	while (as_evict_some_excess(cache))
		usleep_range(10, 20);
}

void as_engine_forget_clean(struct as_cache *cache)
{
	struct as_member *member;

	as_extents_dissolve(cache);
	as_for_each_member(member, cache) {
		as_member_lock(member);
		as_write_invalidate(member, 0, member->sectors, false);
		as_member_unlock(member);
	}
	as_cache_lock(cache);
	engine_forget_runs(cache);
	as_cache_unlock(cache);
}

static void engine_set_suspended(struct as_cache *cache, bool suspended)
{
	as_cache_lock(cache);
	spin_lock(&cache->lock);
	WRITE_ONCE(cache->suspended, suspended);
	cache->schedule->is_armed = false;
	spin_unlock(&cache->lock);
	as_cache_unlock(cache);
	as_extents_dissolve(cache);
}

/* After a drain, with no more bios to come.  Afterwards nothing goes to the members. */
void as_engine_stop(struct as_cache *cache)
{
	engine_set_suspended(cache, true);
	cancel_delayed_work_sync(&cache->schedule->timer);
	as_drain_transfers(cache);
	flush_work(&cache->work);
}

/* as_engine_configure() follows, and sets the timer going. */
void as_engine_start(struct as_cache *cache)
{
	engine_set_suspended(cache, false);
}

/* Before the first start: a buffer of @blocks for as_buffer_restore(), and no cache. */
void as_engine_start_restoring(struct as_cache *cache, unsigned long blocks)
{
	as_cache_lock(cache);
	cache->store->buffer_limit = blocks;
	engine_set_watermarks(cache, 100, 0);
	as_cache_unlock(cache);
	as_engine_start(cache);
}

/* What the members have not taken is still in the log, so nothing is owed. */
void as_engine_stop_restoring(struct as_cache *cache)
{
	struct as_member *member;

	as_engine_stop(cache);
	as_for_each_member(member, cache) {
		as_member_lock(member);
		if (member->index->failed_blocks)
			member->dirty->flush_must_fail = false;
		as_write_invalidate(member, 0, member->sectors, true);
		as_member_unlock(member);
	}
}

/* The caller has set the member's cache, stripe, device and area. */
int as_engine_add_member(struct as_member *member)
{
	struct as_member_parts *parts = kzalloc(sizeof(*parts), GFP_KERNEL);
	struct as_cache *cache = member->cache;

	member->shard = as_shard_get(cache, cache->store->has_long_blocks ? 0 :
									    member->dev->bdev->bd_dev);
	if (!parts || !member->shard ||
	    as_port_open(&member->port, member->dev->bdev, cache->devt, &cache->waiting)) {
		as_port_close(&member->port);
		kfree(parts);
		return -ENOMEM;
	}
	as_port_configure(&member->port, &cache->settings);

	member->reserve = &parts->reserve;
	member->index = &parts->index;
	member->fills = &parts->fills;
	member->dirty = &parts->dirty;
	member->flushes = &parts->flushes;
	member->claims = &parts->claims;
	as_fills_init(member->fills, cache);
	as_dirty_init(member->dirty, member);
	as_flushes_init(member->flushes);

	as_cache_lock(cache);
	list_add_tail(&member->node, &cache->members);
	as_cache_unlock(cache);
	return 0;
}

/* Of a cache that is stopped. */
void as_engine_remove_member(struct as_member *member)
{
	flush_work(&member->fills->work);
	as_handover_give_up(member);

	as_cache_lock(member->cache);
	as_dirty_leave_schedule(member);
	list_del(&member->node);
	as_cache_unlock(member->cache);

	as_port_close(&member->port);
	kfree(container_of(member->reserve, struct as_member_parts, reserve));
}

/* The caller has set the cache's name, device number, mode and event. */
int as_engine_init(struct as_engine *engine)
{
	struct as_cache *cache = &engine->cache;

	cache->ended = &engine->ended;
	cache->store = &engine->store;
	cache->extents = &engine->extents;
	cache->guesses = &engine->guesses;
	cache->schedule = &engine->schedule;
	cache->destager = &engine->destager;
	cache->rhythm = &engine->rhythm;
	cache->flusher = &engine->flusher;
	cache->writers = &engine->writers;
	cache->callers = &engine->callers;
	cache->unlogged = &engine->unlogged;
	as_ended_init(cache->ended);
	as_extents_init(cache->extents);
	spin_lock_init(&cache->callers->lock);
	as_sounding_init(&cache->callers->sounding);
	as_schedule_init(cache->schedule, cache);
	INIT_LIST_HEAD(&cache->writers->stalled);
	as_unlogged_init(cache->unlogged);
	engine_forget_runs(cache);

	return as_cache_init(cache, engine_work) ?: as_flusher_init(cache->flusher) ?:
	       as_pressure_init(&engine->pressure, cache);
}

/* Also after as_engine_init() has failed. */
void as_engine_exit(struct as_engine *engine)
{
	as_pressure_exit(&engine->pressure);
	as_cache_exit(&engine->cache);
	as_shards_free(&engine->cache);
	as_flusher_exit(&engine->flusher);
}
