/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Replacing a member, as arithmetic on a pool. No I/O. Each volume gets a goal in which
 * only that member's extents have moved, so no other member needs any room.
 */
#ifndef ADAPTSTRIPE_POOL_REPLACE_PLAN_H
#define ADAPTSTRIPE_POOL_REPLACE_PLAN_H

#include "pool/pool.h"

/* Volumes that are on their way from @old to @new already keep their goals. */
int replace_plan(struct pool *pool, size_t old, size_t new);

#endif
