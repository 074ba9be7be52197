/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The adaptmove target carries one range of a volume from one striped layout to
 * another while it is in use.  It caches nothing and shares no state with the
 * adaptstripe lines around it.  move.c serves its callers, move-chunk.c copies,
 * and move-target.c is its face to device-mapper.
 */
#ifndef AS_MOVE_H
#define AS_MOVE_H

#include <linux/device-mapper.h>

#include "policy/layout.h"

enum as_side_name {
	AS_OLD,
	AS_NEW,
	AS_SIDES
};

struct as_side_member {
	struct dm_dev *dev;
	sector_t start;
};

struct as_side {
	struct as_layout layout;
	sector_t skip;			/* the layout's sector at which the line begins */
	struct as_side_member *members;
	struct bio_set clones;
};

/* It only moves forward, and can fail until it is sealed. */
enum as_move_state {
	AS_MOVE_WAITING,
	AS_MOVE_COPYING,
	AS_MOVE_COPIED,
	AS_MOVE_SEALING,
	AS_MOVE_SEALED,
	AS_MOVE_READ_FAILED,
	AS_MOVE_WRITE_FAILED,
};

enum as_chunk_phase {
	AS_CHUNK_NONE,
	AS_CHUNK_CLAIMED,	/* and waiting for the writes in it to end */
	AS_CHUNK_READING,
	AS_CHUNK_WRITING,
};

struct as_chunk_memory {
	struct page **pages;
	unsigned int count;
};

struct as_move {
	struct dm_target *ti;
	struct as_side sides[AS_SIDES];
	/* Not fs_bio_set, whose reserve may be with writes that wait for the chunk. */
	struct bio_set copies;
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work timer;
	wait_queue_head_t worked;

	/* What the map function, messages and completions share with the worker. */
	spinlock_t lock;
	struct list_head arrived, ended;
	enum as_move_state state;
	bool suspended;
	u32 rate_kib_s;			/* 0 for no limit */
	struct as_chunk_memory memory;	/* from the start of the copy to its end */
	unsigned int jobs;		/* the chunk's bios */

	/*
	 * Only the worker changes the rest.  Sectors count from the start of the
	 * line.  [copied, claimed) is the chunk that no write may touch.
	 */
	sector_t copied, claimed;
	enum as_chunk_phase phase;
	u64 next_chunk_ns;
	struct rb_root_cached writes;	/* from their arrival to their end */
	struct list_head blocked;
	u64 last_ticket;
};

/* The per-bio data of all but reads. */
struct as_move_io {
	struct as_move *move;
	struct bio *bio;
	sector_t start, end;		/* equal for a flush */
	struct list_head node;
	struct rb_node range;
	sector_t subtree_last;
	u64 ticket;			/* of a write, in order of arrival */
	bool is_sent;
	atomic_t clones;
	blk_status_t status[AS_SIDES];
};

static inline bool as_move_has_failed(const struct as_move *move)
{
	return READ_ONCE(move->state) >= AS_MOVE_READ_FAILED;
}

/* Needs the lock.  Once sealed, errors are the callers' to see instead. */
static inline void as_move_fail(struct as_move *move, enum as_move_state failure)
{
	if (move->state < AS_MOVE_SEALED)
		WRITE_ONCE(move->state, failure);
}

/* move-chunk.c */
bool as_chunk_alloc(struct as_move *move);
void as_chunk_free(struct as_chunk_memory *memory);
bool as_chunk_claim(struct as_move *move);
void as_chunk_start(struct as_move *move);
void as_chunk_go_on(struct as_move *move);

/* move.c */
void as_move_init(struct as_move *move);
int as_move_map(struct dm_target *ti, struct bio *bio);
int as_move_start(struct as_move *move, u32 rate_kib_s);
int as_move_seal(struct as_move *move);
void as_move_suspend(struct as_move *move);
void as_move_resume(struct as_move *move);

extern struct target_type as_move_target;

#endif
