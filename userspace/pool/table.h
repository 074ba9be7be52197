/* SPDX-License-Identifier: GPL-2.0-only */
/* The device-mapper table of a pool's volume. */
#ifndef ADAPTSTRIPE_POOL_TABLE_H
#define ADAPTSTRIPE_POOL_TABLE_H

#include "device/mapper.h"
#include "pool/restripe-plan.h"

#define MOVE_TARGET_NAME "adaptmove"

/* Both @settings and @window may be NULL. A window gets lines that move it. */
void table_of_volume(struct mapper_table *table, const struct pool *pool,
		     const struct pool_volume *volume, struct json_object *settings,
		     const struct window *window);

#endif
