// SPDX-License-Identifier: GPL-2.0-only
/*
 * The addresses that a drive's write cache has yet to write out, as sorted
 * runs that neither overlap nor touch.  The data is in the store.
 */
#include <linux/minmax.h>

#include "extents.h"

static void free_slot(struct extents *set, struct extent *extent)
{
	extent->next_free = set->free;
	set->free = extent;
}

static void remove_extent(struct extents *set, struct extent *extent)
{
	rb_erase(&extent->node, &set->root);
	set->count--;
	set->sectors -= extent->end - extent->start;
	free_slot(set, extent);
}

static bool extent_before(struct rb_node *a, const struct rb_node *b)
{
	return rb_entry(a, struct extent, node)->start < rb_entry(b, struct extent, node)->start;
}

void extents_init(struct extents *set, const struct mechanics *mech)
{
	unsigned int i;

	set->mech = mech;
	set->root = RB_ROOT;
	set->count = 0;
	set->sectors = 0;
	set->free = NULL;
	for (i = 0; i < MAX_EXTENTS; i++)
		free_slot(set, &set->slots[i]);
}

/* The first extent that reaches @sector or lies beyond it. */
struct extent *extents_from(struct extents *set, sector_t sector)
{
	struct rb_node *node = set->root.rb_node, *found = NULL;

	while (node) {
		if (extent_of(node)->end < sector) {
			node = node->rb_right;
		} else {
			found = node;
			node = node->rb_left;
		}
	}
	return extent_of(found);
}

/* There must be a free slot. */
void extents_add(struct extents *set, sector_t start, sector_t end, u64 now)
{
	struct extent *extent;

	while ((extent = extents_from(set, start)) && extent->start <= end) {
		if (extent->start <= start) {
			start = extent->start;
			now = extent->ready;
		}
		end = max(end, extent->end);
		remove_extent(set, extent);
	}

	extent = set->free;
	set->free = extent->next_free;
	extent->start = start;
	extent->end = end;
	extent->place = mech_locate(set->mech, start);
	extent->ready = now;
	rb_add(&extent->node, &set->root, extent_before);
	set->count++;
	set->sectors += end - start;
}

/* Takes off the front of @extent, up to @end. */
void extents_consume(struct extents *set, struct extent *extent, sector_t end)
{
	if (end == extent->end) {
		remove_extent(set, extent);
		return;
	}
	set->sectors -= end - extent->start;
	extent->start = end;
	extent->place = mech_locate(set->mech, end);
}
