/* SPDX-License-Identifier: GPL-2.0-only */
/* The one host that may use a pool. */
#ifndef ADAPTSTRIPE_POOL_OWNER_H
#define ADAPTSTRIPE_POOL_OWNER_H

#include "pool/pool.h"

bool pool_is_ours(const struct pool *pool);
void pool_make_ours(struct pool *pool);
int pool_check_ours(const struct pool *pool);

/* An exported pool belongs to no host, and keeps the name of its last. */
bool pool_is_exported(const struct pool *pool);
void pool_make_exported(struct pool *pool);

#endif
