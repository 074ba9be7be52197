/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A sounding shows whether callers who are always answered from memory have several requests
 * to give.  It keeps a few of those from ending for a moment, so that they count as waiting.
 */
#ifndef AS_CACHE_SOUNDING_H
#define AS_CACHE_SOUNDING_H

#include "cache/op.h"

struct as_sounding {
	spinlock_t lock;
	unsigned int wanted;	/* pieces that are still to be held */
	struct list_head held;
	struct work_struct work;
};

static inline bool as_sounding_is_on(const struct as_sounding *sounding)
{
	return READ_ONCE(sounding->wanted);
}

void as_sounding_init(struct as_sounding *sounding);
void as_sounding_begin(struct as_sounding *sounding, unsigned int pieces);
void as_sounding_hold(struct as_sounding *sounding, struct as_io *io);

#endif
