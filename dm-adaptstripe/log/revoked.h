/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The revocations that a recovery has found, for looking up by sector.
 */
#ifndef AS_LOG_REVOKED_H
#define AS_LOG_REVOKED_H

#include <linux/list.h>
#include <linux/rbtree.h>

#include "policy/record.h"

struct as_revoked {
	struct rb_root_cached ranges;
	struct list_head oldest_first;
};

void as_revoked_init(struct as_revoked *revoked);
void as_revoked_exit(struct as_revoked *revoked);
int as_revoked_add(struct as_revoked *revoked, const struct as_revocation *revocation);

/* Whether @sector of the record @sequence is revoked.  Ask in the order of the records. */
bool as_revoked_has(struct as_revoked *revoked, u64 sequence, u64 sector);

#endif
