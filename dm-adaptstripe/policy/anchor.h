/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The anchor is what the members know of a volume's log.  Each member has a copy,
 * and the newest copy counts.  Documentation/log-format.rst describes the bytes.
 *
 * An open anchor says that the log may hold synced data that the members lack, and
 * where its records begin.  With a closed anchor, or none, the log is not needed.
 */
#ifndef AS_ANCHOR_H
#define AS_ANCHOR_H

#include "ring.h"

/* It is written as a whole block, but only a sector is sure to be written atomically. */
#define AS_ANCHOR_BYTES	512
#define AS_ID_BYTES	16

/* The last record that is no longer needed.  It stays, to prove that the log is ours. */
struct as_tail {
	u64 position;
	u64 sequence;
};

struct as_anchor {
	u8 id[AS_ID_BYTES];	/* of the volume */
	u64 generation;		/* grows each time that the log is opened */
	bool is_open;
	u64 epoch;		/* random, and in each record of this generation */
	struct as_ring ring;
	struct as_tail tail;
	u64 time;		/* of the writing, in seconds since 1970 */
};

enum as_anchor_state {
	AS_ANCHOR_NONE,		/* or that of another volume */
	AS_ANCHOR_VALID,
	AS_ANCHOR_DAMAGED,
};

/* What the copies on a volume's members add up to.  Start with zeroes. */
struct as_anchor_poll {
	struct as_anchor newest;	/* closed and of generation 0, if there is none */
	bool has_valid, has_damaged;
};

void as_anchor_encode(const struct as_anchor *anchor, void *sector);
enum as_anchor_state as_anchor_decode(struct as_anchor *anchor, const void *sector, const u8 *id);

/* Counts one member's copy.  @sector is NULL if it could not be read. */
void as_anchor_poll_add(struct as_anchor_poll *poll, const void *sector, const u8 *id);

/* Whether nothing is known, because the only copies there may be are lost. */
static inline bool as_anchor_poll_failed(const struct as_anchor_poll *poll)
{
	return poll->has_damaged && !poll->has_valid;
}

#endif
