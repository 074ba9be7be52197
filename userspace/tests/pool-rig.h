/* SPDX-License-Identifier: GPL-2.0-only */
/* Pools for the tests. */
#ifndef ADAPTSTRIPE_POOL_RIG_H
#define ADAPTSTRIPE_POOL_RIG_H

#include "harness.h"
#include "pool/space.h"
#include "pool/store.h"

/* A pool in memory, whose members have these data areas. The list ends with 0. */
void rig_pool(struct pool *pool, const uint64_t *capacities);

/* Adds a volume on any members, as large as it gets. Returns NULL if nothing fits. */
struct pool_volume *rig_volume(struct pool *pool, uint64_t bytes, uint64_t unit, uint64_t width);

#endif
