/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where each volume has its anchor on the members, and its ring on the log. No I/O.
 * An anchor's place is the volume's for life. Rings are shared out again as volumes
 * come and go.
 */
#ifndef ADAPTSTRIPE_POOL_LOG_SPACE_H
#define ADAPTSTRIPE_POOL_LOG_SPACE_H

#include "pool/pool.h"

uint64_t log_space_anchor(unsigned int slot);

/* The reverse. It is POOL_ANCHORS if no anchor can be at @offset. */
unsigned int log_space_slot(uint64_t offset);

/* To each volume that has none, as far as there are places. Format 1 has none. */
void log_space_give_anchors(struct pool *pool);

bool log_space_wants_ring(const struct pool_volume *volume);

/*
 * Works out @rings, one for each volume, and changes as few of the present ones as it
 * can. A volume that is true in @fixed keeps what it has.
 */
void log_space_share(const struct pool *pool, const bool *fixed, struct ring *rings);

/* What is wrong with the volumes' anchors and rings, or NULL. */
const char *log_space_check(const struct pool *pool);

#endif
