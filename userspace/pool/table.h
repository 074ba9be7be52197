/* SPDX-License-Identifier: GPL-2.0-only */
/* The device-mapper table of a pool's volume. */
#ifndef ADAPTSTRIPE_POOL_TABLE_H
#define ADAPTSTRIPE_POOL_TABLE_H

#include "device/mapper.h"
#include "pool/restripe-plan.h"

#define MOVE_TARGET_NAME "adaptmove"

/*
 * Both @settings and @window may be NULL. A window gets lines that move it. The keys of
 * the volume's ring go with the settings. While the log is missing, they only name the anchor.
 */
void table_of_volume(struct mapper_table *table, const struct pool *pool,
		     const struct pool_volume *volume, struct json_object *settings,
		     const struct window *window);

/* Whether its members alone would give it smaller sectors than it is to have. */
bool table_needs_sector_size(const struct pool *pool, const struct pool_volume *volume);

/* Whether @line, from the volume's device, has a ring or an anchor that the volume should not use. */
bool table_has_stray_ring(const struct mapper_line *line, const struct pool_volume *volume);

/* Whether it lacks keys that a new table would have for the log. */
bool table_lacks_log(const struct mapper_line *line, const struct pool *pool,
		     const struct pool_volume *volume);

#endif
