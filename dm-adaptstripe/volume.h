/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A volume is a table, and a line is one of its adaptstripe targets.  The lines
 * share the volume's cache, and with it its memory, settings and statistics.
 */
#ifndef AS_VOLUME_H
#define AS_VOLUME_H

#include <linux/device-mapper.h>

#include "cache/engine.h"
#include "control.h"

struct as_volume {
	struct dm_table *table;
	struct work_struct event_work;
	struct as_control control;
	u64 lost_bytes;			/* set by its first resume */

	/* Under volumes_lock. */
	struct list_head node;
	bool is_live;			/* from its first resume to the next swap */
	const struct as_volume *heir;	/* of a cache that was kept; only compared */

	/* Only constructors and destructors use these, and they come one by one. */
	unsigned int lines;
	u32 keys_given;

	struct as_engine engine;
	struct as_log log;
};

struct as_line {
	struct as_volume *vol;
	bool is_noflush;		/* the suspend that is under way */
	struct as_stripe stripe;	/* last: its members follow it */
};

extern struct mutex as_volumes_pin;
extern struct list_head as_volumes;

struct as_volume *as_volume_get(struct dm_table *table);
void as_volume_put(struct as_volume *vol, struct dm_target *ti);
void as_volume_inherit(struct as_volume *vol);
void as_volume_inherit_cache(struct as_volume *vol);

#endif
