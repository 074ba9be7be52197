/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_EXTENTS_H
#define SIMDISK_EXTENTS_H

#include <linux/rbtree.h>

#include "mechanics.h"

/* How many separate runs of dirty sectors a drive keeps track of. */
#define MAX_EXTENTS	256

struct extent {
	struct rb_node node;
	struct extent *next_free;
	sector_t start, end;
	struct mech_place place;	/* of start */
	u64 ready;			/* when start became dirty */
};

struct extents {
	const struct mechanics *mech;
	struct rb_root root;
	unsigned int count;
	u64 sectors;
	struct extent *free;
	struct extent slots[MAX_EXTENTS];
};

void extents_init(struct extents *set, const struct mechanics *mech);
struct extent *extents_from(struct extents *set, sector_t sector);
void extents_add(struct extents *set, sector_t start, sector_t end, u64 now);
void extents_consume(struct extents *set, struct extent *extent, sector_t end);

static inline struct extent *extent_of(struct rb_node *node)
{
	return rb_entry_safe(node, struct extent, node);
}

#endif
