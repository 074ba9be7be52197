// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "cache/shard.h"

/* Swap-out takes the locks.  Knowing that, lockdep reports any wait for memory under them. */
static void shard_teach_lockdep(struct as_shard *shard)
{
	fs_reclaim_acquire(GFP_KERNEL);
	might_lock(&shard->cache->all_shards);
	might_lock(&shard->lock);
	fs_reclaim_release(GFP_KERNEL);
}

/* The shard for @devt, which is made if need be.  Only while the table is being built. */
struct as_shard *as_shard_get(struct as_cache *cache, dev_t devt)
{
	struct as_shard *shard;
	enum as_order order;

	as_for_each_shard(shard, cache)
		if (shard->devt == devt)
			return shard;

	shard = kzalloc(sizeof(*shard), GFP_KERNEL);
	if (!shard)
		return NULL;
	shard->cache = cache;
	shard->devt = devt;
	init_rwsem(&shard->lock);
	spin_lock_init(&shard->lru_lock);
	for (order = 0; order < AS_ORDERS; order++) {
		INIT_LIST_HEAD(&shard->lists[order]);
		shard->oldest[order] = AS_NO_STAMP;
	}
	shard_teach_lockdep(shard);

	mutex_lock(&cache->all_shards);
	shard->next = cache->shards;
	/* The shrinker may be walking the list. */
	smp_store_release(&cache->shards, shard);
	mutex_unlock(&cache->all_shards);
	return shard;
}

/* Once neither the worker nor the shrinker can run. */
void as_shards_free(struct as_cache *cache)
{
	struct as_shard *shard, *next;

	for (shard = cache->shards; shard; shard = next) {
		next = shard->next;
		kfree(shard);
	}
}

/*
 * The shard that seems to have the first block in @order, or NULL if there is no block.
 * Its blocks come first as long as their stamps are not above @runner_up.
 */
struct as_shard *as_shard_oldest(struct as_cache *cache, enum as_order order, u64 *runner_up)
{
	u64 first = AS_NO_STAMP, second = AS_NO_STAMP;
	struct as_shard *shard, *oldest = NULL;

	as_for_each_shard(shard, cache) {
		u64 stamp = READ_ONCE(shard->oldest[order]);

		if (stamp >= second)
			continue;
		second = max(stamp, first);
		if (stamp < first) {
			first = stamp;
			oldest = shard;
		}
	}
	*runner_up = second;
	return oldest;
}

/* Shows the other shards what the holder has done so far. */
void as_shard_publish(struct as_shard *shard)
{
	struct as_cache *cache = shard->cache;
	long *total = cache->census.count, *change = shard->change.count;

	as_shard_assert_locked(shard);
	as_shard_show_oldest(shard, AS_LRU);
	as_shard_show_oldest(shard, AS_LRW);
	if (!shard->changed)
		return;

	spin_lock(&cache->lock);
	for (; shard->changed; shard->changed &= shard->changed - 1) {
		unsigned int heading = __ffs(shard->changed);

		WRITE_ONCE(total[heading], total[heading] + change[heading]);
		change[heading] = 0;
	}
	spin_unlock(&cache->lock);
}

void as_shard_lock_nested(struct as_shard *shard, int subclass)
{
	down_write_nested(&shard->lock, subclass);
	shard->now = as_cache_tick(shard->cache);
}

static void shard_release(struct as_shard *shard)
{
	as_shard_publish(shard);
	up_write(&shard->lock);
}

/*
 * A completion that finds itself in a task may go on to allocate, as EROFS does,
 * and so wait for I/O that needs this very task.  It gets the atomic context
 * that a disk would give it.
 */
static void shard_end_bios(struct bio_list *done)
{
	struct bio *bio;

	while ((bio = bio_list_pop(done))) {
		local_bh_disable();
		bio_endio(bio);
		local_bh_enable();
		cond_resched();
	}
}

void as_shard_unlock(struct as_shard *shard)
{
	struct bio_list done = shard->done;

	bio_list_init(&shard->done);
	shard_release(shard);
	shard_end_bios(&done);
}

/* Never waits, so the shards need no order among themselves. */
bool as_shard_borrow(struct as_shard *shard, struct as_shard *own)
{
	if (shard == own)
		return true;
	if (!down_write_trylock(&shard->lock))
		return false;
	shard->now = as_cache_tick(shard->cache);
	return true;
}

void as_shard_give_back(struct as_shard *shard, struct as_shard *own)
{
	if (shard == own)
		as_shard_publish(shard);
	else
		shard_release(shard);
}

void as_cache_lock(struct as_cache *cache)
{
	struct as_shard *shard;

	mutex_lock(&cache->all_shards);
	as_for_each_shard(shard, cache) {
		down_write_nest_lock(&shard->lock, &cache->all_shards);
		shard->now = as_cache_tick(cache);
	}
}

void as_cache_unlock(struct as_cache *cache)
{
	struct bio_list done = BIO_EMPTY_LIST;
	struct as_shard *shard;

	as_for_each_shard(shard, cache) {
		bio_list_merge(&done, &shard->done);
		bio_list_init(&shard->done);
		shard_release(shard);
	}
	mutex_unlock(&cache->all_shards);
	shard_end_bios(&done);
}
