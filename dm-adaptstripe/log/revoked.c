// SPDX-License-Identifier: GPL-2.0-only
#include <linux/interval_tree_generic.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "log/revoked.h"

struct as_entry {
	struct as_revocation revocation;
	struct rb_node range;
	u64 subtree_last;
	struct list_head node;
};

#define ENTRY_FIRST(entry)	((entry)->revocation.first)
#define ENTRY_LAST(entry)	((entry)->revocation.last)

INTERVAL_TREE_DEFINE(struct as_entry, range, u64, subtree_last,
		     ENTRY_FIRST, ENTRY_LAST, static, entry_tree)

int as_revoked_add(struct as_revoked *revoked, const struct as_revocation *revocation)
{
	struct as_entry *entry = kmalloc(sizeof(*entry), GFP_NOIO);

	if (!entry)
		return -ENOMEM;
	entry->revocation = *revocation;
	entry_tree_insert(entry, &revoked->ranges);
	list_add_tail(&entry->node, &revoked->oldest_first);
	return 0;
}

/* So that a range which was revoked over and over does not slow down each lookup. */
static void revoked_forget_before(struct as_revoked *revoked, u64 sequence)
{
	struct as_entry *entry, *next;

	list_for_each_entry_safe(entry, next, &revoked->oldest_first, node) {
		if (entry->revocation.up_to >= sequence)
			break;
		entry_tree_remove(entry, &revoked->ranges);
		list_del(&entry->node);
		kfree(entry);
		cond_resched();
	}
}

bool as_revoked_has(struct as_revoked *revoked, u64 sequence, u64 sector)
{
	struct as_entry *entry;

	revoked_forget_before(revoked, sequence);
	for (entry = entry_tree_iter_first(&revoked->ranges, sector, sector); entry;
	     entry = entry_tree_iter_next(entry, sector, sector))
		if (entry->revocation.up_to >= sequence &&
		    as_revocation_covers(&entry->revocation, sector))
			return true;
	return false;
}

void as_revoked_init(struct as_revoked *revoked)
{
	revoked->ranges = RB_ROOT_CACHED;
	INIT_LIST_HEAD(&revoked->oldest_first);
}

void as_revoked_exit(struct as_revoked *revoked)
{
	revoked_forget_before(revoked, U64_MAX);
}
