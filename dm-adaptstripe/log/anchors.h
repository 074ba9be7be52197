/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading and writing the copies of a volume's anchor, one on each member device.
 * They are all read or written at once, by one task at a time.
 */
#ifndef AS_LOG_ANCHORS_H
#define AS_LOG_ANCHORS_H

#include "cache/member.h"
#include "log/keys.h"

struct as_anchors {
	const struct as_log_keys *keys;
	const char *name;		/* of the volume */
	struct list_head copies;
	unsigned int count;
};

void as_anchors_init(struct as_anchors *anchors, const struct as_log_keys *keys, const char *name);
void as_anchors_exit(struct as_anchors *anchors);
int as_anchors_add(struct as_anchors *anchors, struct dm_dev *dev);

/* Returns whether any copy is open, be it the newest or not. */
bool as_anchors_read(struct as_anchors *anchors, struct as_anchor_poll *poll);

/* Returns how many copies were written, durably. */
unsigned int as_anchors_write(struct as_anchors *anchors, struct as_anchor *anchor);

#endif
