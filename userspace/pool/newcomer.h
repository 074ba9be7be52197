/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a device may join a pool. */
#ifndef ADAPTSTRIPE_POOL_NEWCOMER_H
#define ADAPTSTRIPE_POOL_NEWCOMER_H

#include "device/blockdev.h"
#include "pool/member-disk.h"

/*
 * Reads the claimed @device into @disk, which is to be freed either way. With @force, what
 * it holds is no obstacle.
 */
int newcomer_check(const struct pool *pool, const struct blockdev *device, struct member_disk *disk,
		   bool force);

#endif
