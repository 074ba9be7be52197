/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module keeps an anchor for a logged volume on each of its members. While that
 * is open, the log may hold synced writes that the members lack. So a volume that
 * is not active, and whose anchors are not closed, must keep its ring and its size.
 */
#ifndef ADAPTSTRIPE_POOL_ANCHORS_H
#define ADAPTSTRIPE_POOL_ANCHORS_H

#include <time.h>

#include "pool/member-disk.h"

enum anchors_state {
	ANCHORS_CLOSED,		/* or it has none */
	ANCHORS_OPEN,
	ANCHORS_UNKNOWN,	/* it has a ring, and they cannot be read or a member is missing */
};

struct anchors {
	enum anchors_state state;
	bool has_open_copy;	/* even if a newer one is closed */
	uint64_t generation;
	struct ring ring;	/* these two only if they are open */
	time_t time;
};

struct anchors anchors_read(const struct pool *pool, const struct pool_volume *volume);

/* Gives up what only the log holds. The volume must not be active, and must have its members. */
int anchors_close(const struct pool *pool, const struct pool_volume *volume);

/* Before the volume spreads: a member that it once left may still have an open anchor. */
int anchors_clear_unused(const struct pool *pool, const struct pool_volume *volume);

/* Finds the anchors of those volumes that have no place recorded, as in a backup of format 1. */
void anchors_search(struct pool *pool);

#endif
