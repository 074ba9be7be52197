/* SPDX-License-Identifier: GPL-2.0-only */
/* Working out which member a device is when it has lost its label. */
#ifndef ADAPTSTRIPE_POOL_RELABEL_H
#define ADAPTSTRIPE_POOL_RELABEL_H

#include "pool/member-disk.h"

struct orphan {
	struct member_disk disk;
	bool is_named;		/* on the command line, and not just found */
	uuid_t stated;		/* the member that the user says it is, or null */
	struct pool_member *member;
};

/*
 * From DEVICE or MEMBER-UUID=DEVICE. Fails if the device has another use, or,
 * without @force, a bare partition table or no trace of @pool. The disk is to be
 * freed either way.
 */
int orphan_open(struct orphan *orphan, const char *operand, const struct pool *pool, bool force);

/* To be called once it has its label. */
void orphan_drop_partitions(const struct orphan *orphan);

/*
 * Makes each orphan the disk of the missing member that it is, or fails. Where
 * there is no evidence and @in_order is set, they are taken in the pool's order.
 */
int orphans_match(struct pool *pool, struct orphan *orphans, size_t count, bool in_order);

#endif
