/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A flush comes once for the whole volume, and each member that has something to make
 * durable gets a share in it.  A share waits until the data that was unwritten on its
 * member has been written, and then flushes that member.  policy/epoch.h keeps later
 * writes out of it.
 */
#ifndef AS_CACHE_FLUSH_H
#define AS_CACHE_FLUSH_H

#include <linux/mempool.h>

#include "cache/op.h"

/* The wait for one member's unwritten data. */
struct as_flush {
	struct list_head node;
	u64 ticket;
	bool failed;
	bool is_drain;			/* else it is part of a share */
	bool is_idle;			/* its sender is of the idle I/O class */
	bool is_patient;		/* nobody waits for it */
};

struct as_flusher {
	mempool_t shares;
};

/* Those who write the buffer out for themselves.  Each does one thing at a time. */
enum as_drainer {
	AS_FOR_CONTROL,
	AS_FOR_COMMIT,
	AS_FOR_CHECKPOINT,
};

/* What one of them needs for one member, so that it never waits for memory. */
struct as_drain {
	struct as_flush flush;
	bool is_draining;

	bool is_flushing;
	unsigned long writes_before;
	struct bio bio;
	struct completion flushed;
};

struct as_flushes {
	struct list_head waiting;	/* in ticket order */
	struct as_drain control, commit, checkpoint;
};

static inline struct as_drain *as_drain_of(struct as_member *member, enum as_drainer who)
{
	if (who == AS_FOR_CONTROL)
		return &member->flushes->control;
	return who == AS_FOR_COMMIT ? &member->flushes->commit : &member->flushes->checkpoint;
}

int as_flusher_init(struct as_flusher *flusher);
void as_flusher_exit(struct as_flusher *flusher);
void as_flushes_init(struct as_flushes *flushes);
void as_flush(struct as_cache *cache, struct bio *bio);
void as_flush_bare(struct as_cache *cache, struct bio *bio);
void as_flush_begin_drain(struct as_member *member, enum as_drainer who);
bool as_flush_take_failure(struct as_member *member);
void as_flush_poll(struct as_member *member);
void as_flush_fail(struct as_member *member);

#endif
