/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a volume's end can be cut off without harm to what it holds. */
#ifndef ADAPTSTRIPE_POOL_SHRINK_CHECK_H
#define ADAPTSTRIPE_POOL_SHRINK_CHECK_H

#include "pool/pool.h"

/*
 * Fails if @volume is open, or has recognised content that may reach past
 * @bytes. *@claim is -1, or keeps it from being mounted until it is closed.
 */
int shrink_check(const struct pool *pool, const struct pool_volume *volume, uint64_t bytes,
		 int *claim);

/* For a file system on the device @node that has just been shrunk while it was mounted. */
int shrink_check_mounted(const struct pool *pool, const struct pool_volume *volume, const char *node,
			 uint64_t bytes);

#endif
