/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The table line and the status.  Programs rely on the keys: add, never rename.
 */
#ifndef AS_STATUS_H
#define AS_STATUS_H

#include <linux/device-mapper.h>

#include "cache/cache.h"

void as_status(struct dm_target *ti, status_type_t type, unsigned int flags,
	       char *result, unsigned int maxlen);
void as_clear_stats(struct as_cache *cache);

#endif
