/* SPDX-License-Identifier: GPL-2.0-only */
/* Duplicates are devices with the label of one member: clones, snapshots, and paths to one disk. */
#ifndef ADAPTSTRIPE_POOL_DUPLICATES_H
#define ADAPTSTRIPE_POOL_DUPLICATES_H

#include "pool/member-disk.h"

/*
 * Of @disks, which are sorted by pool, frees each duplicate that the evidence shows
 * not to be the member, and closes the gaps. Returns the number that are left.
 */
size_t duplicates_resolve(struct member_disk *disks, size_t count);

#endif
