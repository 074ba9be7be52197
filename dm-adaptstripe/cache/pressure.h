/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Giving memory back.  The shrinker takes clean blocks if their lock happens to
 * be free.  What it cannot have at once, the volume owes: the worker evicts that
 * much, and destages if nothing is clean.  No limit is lowered, so the cache
 * grows back once the pressure is over.
 *
 * Reclaim gives up sooner than a disk can write, so the OOM killer is also asked
 * to hold off for as long as memory keeps coming back.
 */
#ifndef AS_CACHE_PRESSURE_H
#define AS_CACHE_PRESSURE_H

#include <linux/notifier.h>

#include "base/compat.h"
#include "cache/cache.h"

struct as_pressure {
	struct as_cache *cache;
	struct as_shrinker shrinker;
	struct notifier_block oom;
	unsigned long stuck_at;		/* 1 + store->released, when waiting was in vain */
};

int as_pressure_init(struct as_pressure *pressure, struct as_cache *cache);
void as_pressure_exit(struct as_pressure *pressure);
void as_pressure_settle(struct as_cache *cache);

#endif
