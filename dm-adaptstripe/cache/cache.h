/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What all the parts of one volume's cache have in common: its census, its worker's
 * queue, its settings and its counters.  This is the lowest part, and engine.h
 * puts it together with the others.  Documentation/design.rst has the locking.
 */
#ifndef AS_CACHE_CACHE_H
#define AS_CACHE_CACHE_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "base/message.h"
#include "cache/census.h"
#include "cache/counters.h"
#include "cache/profile.h"
#include "queue/request.h"

struct as_cache {
	const char *name;
	dev_t devt;
	bool is_writable;
	struct as_counters __percpu *counters;
	struct workqueue_struct *wq;
	struct work_struct work;
	struct work_struct *event;	/* tells user space of a change */
	wait_queue_head_t worked;	/* woken after each run of the worker */

	/* What each part keeps for all members.  Only its own header opens it. */
	struct as_ended *ended;
	struct as_store *store;
	struct as_extents *extents;
	struct as_guesses *guesses;
	struct as_schedule *schedule;
	struct as_destager *destager;
	struct as_rhythm *rhythm;
	struct as_flusher *flusher;
	struct as_writers *writers;
	struct as_callers *callers;
	struct as_unlogged *unlogged;

	/* These change only with all shards locked, so the lock of any one keeps them still. */
	struct mutex all_shards;
	struct as_shard *shards;
	struct list_head members;	/* changes only before and after use */
	struct as_settings settings;	/* changing it also takes the control mutex */
	bool suspended;			/* likewise, and the lock below */
	bool misses_flushes;		/* so each write must be durable by itself */

	/* For the little that the shards have to agree on. */
	spinlock_t lock ____cacheline_aligned_in_smp;
	struct as_census census;
	struct as_waiting waiting;
	atomic64_t clock;

	struct as_profile profile ____cacheline_aligned_in_smp;
};

static inline void as_count(struct as_cache *cache, enum as_counter counter, u64 amount)
{
	this_cpu_add(cache->counters->value[counter], amount);
}

static inline void as_cache_kick(struct as_cache *cache)
{
	queue_work(cache->wq, &cache->work);
}

static inline void as_cache_raise_event(struct as_cache *cache)
{
	schedule_work(cache->event);
}

/* A stamp that is later than all before it. */
static inline u64 as_cache_tick(struct as_cache *cache)
{
	return atomic64_inc_return(&cache->clock);
}

/* The disk queues read these counts to see whether destaging is urgent. */
static inline void as_waiting_for_room(struct as_cache *cache, int change)
{
	lockdep_assert_held(&cache->lock);
	WRITE_ONCE(cache->waiting.for_room, cache->waiting.for_room + change);
	WRITE_ONCE(cache->waiting.eager, cache->waiting.eager + change);
}

static inline void as_waiting_for_data(struct as_cache *cache, int change, bool is_idle)
{
	spin_lock(&cache->lock);
	if (!cache->waiting.for_data)
		WRITE_ONCE(cache->waiting.for_data_since, jiffies);
	WRITE_ONCE(cache->waiting.for_data, cache->waiting.for_data + change);
	if (!is_idle)
		WRITE_ONCE(cache->waiting.eager, cache->waiting.eager + change);
	spin_unlock(&cache->lock);
}

int as_cache_init(struct as_cache *cache, work_func_t worker);
void as_cache_exit(struct as_cache *cache);

#endif
