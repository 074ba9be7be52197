// SPDX-License-Identifier: GPL-2.0-only
#include <linux/sched/mm.h>

#include "cache/cache.h"

/*
 * A completion that finds itself in a task may go on to allocate, as EROFS does,
 * and so wait for I/O that needs this very task.  It gets the atomic context
 * that a disk would give it.
 */
void as_cache_unlock(struct as_cache *cache)
{
	struct bio_list done = cache->done;
	struct bio *bio;

	bio_list_init(&cache->done);
	up_write(&cache->lock);

	while ((bio = bio_list_pop(&done))) {
		local_bh_disable();
		bio_endio(bio);
		local_bh_enable();
		cond_resched();
	}
}

/* Swap-out takes the lock.  Knowing that, lockdep reports any wait for memory under it. */
static void cache_teach_lockdep(struct as_cache *cache)
{
	fs_reclaim_acquire(GFP_KERNEL);
	might_lock(&cache->lock);
	fs_reclaim_release(GFP_KERNEL);
}

/* The caller has set the name. */
int as_cache_init(struct as_cache *cache, work_func_t worker)
{
	cache->suspended = true;
	as_settings_init(&cache->settings);
	INIT_WORK(&cache->work, worker);
	init_waitqueue_head(&cache->worked);
	init_rwsem(&cache->lock);
	cache_teach_lockdep(cache);
	INIT_LIST_HEAD(&cache->members);

	cache->counters = alloc_percpu(struct as_counters);
	cache->wq = alloc_workqueue("kadaptd/%s", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM,
				    0, cache->name);
	return cache->counters && cache->wq ? as_profile_init(&cache->profile) : -ENOMEM;
}

/* Also after as_cache_init() has failed. */
void as_cache_exit(struct as_cache *cache)
{
	if (cache->wq)
		destroy_workqueue(cache->wq);
	free_percpu(cache->counters);
	as_profile_exit(&cache->profile);
}
