/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Making a pool of its own from copies of another's devices. They are relabelled one after
 * the other, and each new UUID follows from the old one, so the work can be taken up again.
 */
#ifndef ADAPTSTRIPE_POOL_CLONE_H
#define ADAPTSTRIPE_POOL_CLONE_H

#include "pool/store.h"

/*
 * Loads the pool that @disks, which are all labelled, have or are on their way to having.
 * *@is_begun says which: some of them have the label of the pool @name already.
 */
int clone_load(struct stored_pool *stored, struct member_disk *disks, size_t count,
	       const char *name, bool *is_begun);

/* Gives a pool that is not begun the name, new UUIDs and this host as its owner, in memory. */
void clone_begin(struct stored_pool *stored, const char *name);

/* Relabels the disks that are left. */
int clone_finish(struct stored_pool *stored);

#endif
