/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The keys of a table line that say where a volume's anchors and its log are.
 */
#ifndef AS_LOG_KEYS_H
#define AS_LOG_KEYS_H

#include "policy/anchor.h"

struct as_log_keys {
	bool has_id;
	u8 id[AS_ID_BYTES];
	u64 anchor;		/* sector on each member */
	u32 generation;

	const char *device;	/* only while the line is being read */
	u64 start;
	u32 mib;		/* 0 without a device */
};

/* How many of them a table line shows. */
static inline unsigned int as_log_keys_count(const struct as_log_keys *keys)
{
	return (keys->has_id ? 2 : 0) + (keys->generation ? 1 : 0) + (keys->mib ? 3 : 0);
}

const char *as_log_keys_take(struct as_log_keys *keys, unsigned int *argc, char **argv);
bool as_log_keys_agree(const struct as_log_keys *a, const struct as_log_keys *b);

#endif
