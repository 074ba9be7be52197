// SPDX-License-Identifier: GPL-2.0-only
#include <linux/oom.h>

#include "cache/evict.h"
#include "cache/pressure.h"

/* Long enough for a busy disk to end a write, short for a machine that is stuck. */
#define OOM_PATIENCE	(5 * HZ)

/* For this long afterwards the volume takes no memory, so that it does run out. */
#define OOM_FAST	HZ

/* What a member has failed to take may never go. */
static long pressure_releasable(struct as_cache *cache)
{
	const struct as_census *census = &cache->census;
	long blocks = as_census_of(census, AS_CLEAN) + as_census_of(census, AS_DIRTY) +
		      as_census_of(census, AS_WRITING) + as_census_of(census, AS_IN_EXTENTS);

	return max(blocks, 0L);
}

static void pressure_owe(struct as_cache *cache, unsigned long blocks)
{
	atomic_long_add(blocks, &cache->store->owed);
	as_cache_kick(cache);
}

static struct as_cache *shrinker_cache(struct shrinker *shrinker)
{
	return container_of(as_shrinker_of(shrinker), struct as_pressure, shrinker)->cache;
}

static unsigned long pressure_count(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct as_cache *cache = shrinker_cache(shrinker);
	long blocks = pressure_releasable(cache) - atomic_long_read(&cache->store->owed);

	return max(blocks, 0L);
}

static unsigned long pressure_scan(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct as_cache *cache = shrinker_cache(shrinker);
	unsigned long freed = as_evict_without_waiting(cache, sc->nr_to_scan);

	if (freed < sc->nr_to_scan)
		pressure_owe(cache, sc->nr_to_scan - freed);

	/* The slab allocator counts for itself. */
	if (PAGE_SIZE == AS_BLOCK_BYTES)
		as_count_reclaimed(freed);
	return freed;
}

static unsigned long pressure_released(struct as_cache *cache)
{
	return as_census_of(&cache->census, AS_RELEASED);
}

/* The OOM killer runs one at a time. */
static int pressure_oom(struct notifier_block *notifier, unsigned long unused, void *freed)
{
	struct as_pressure *pressure = container_of(notifier, struct as_pressure, oom);
	struct as_cache *cache = pressure->cache;
	unsigned long before = pressure_released(cache);

	if (!pressure_releasable(cache) || pressure->stuck_at == before + 1)
		return NOTIFY_OK;

	WRITE_ONCE(cache->store->fast_until, (jiffies + OOM_FAST) | 1);
	pressure_owe(cache, pressure_releasable(cache));
	if (wait_event_timeout(cache->worked, pressure_released(cache) != before, OOM_PATIENCE))
		*(unsigned long *)freed += pressure_released(cache) - before;
	else
		pressure->stuck_at = before + 1;
	return NOTIFY_OK;
}

/* For the worker, once it has evicted: nothing is owed that could not be paid. */
void as_pressure_settle(struct as_cache *cache)
{
	struct as_store *store = cache->store;
	long most = READ_ONCE(cache->suspended) ? 0 : pressure_releasable(cache);

	if (atomic_long_read(&store->owed) > most)
		atomic_long_set(&store->owed, most);
	WRITE_ONCE(cache->waiting.for_memory, as_store_shortfall(cache) > 0);
}

int as_pressure_init(struct as_pressure *pressure, struct as_cache *cache)
{
	int r;

	pressure->cache = cache;
	r = as_shrinker_register(&pressure->shrinker, cache->name, pressure_count, pressure_scan);
	if (r)
		return r;
	pressure->oom.notifier_call = pressure_oom;
	return register_oom_notifier(&pressure->oom);
}

/* Also if as_pressure_init() has failed, or was not called. */
void as_pressure_exit(struct as_pressure *pressure)
{
	if (pressure->oom.notifier_call)
		unregister_oom_notifier(&pressure->oom);
	as_shrinker_unregister(&pressure->shrinker);
}
