// SPDX-License-Identifier: GPL-2.0-only
#include "cache/cache.h"

/* The caller has set the name. */
int as_cache_init(struct as_cache *cache, work_func_t worker)
{
	cache->suspended = true;
	as_settings_init(&cache->settings);
	INIT_WORK(&cache->work, worker);
	init_waitqueue_head(&cache->worked);
	mutex_init(&cache->all_shards);
	spin_lock_init(&cache->lock);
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
