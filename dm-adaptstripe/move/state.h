/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The adaptmove target carries one range of a volume from one striped layout to
 * another while it is in use.  It caches nothing and shares no state with the
 * adaptstripe lines around it.  This is what its parts have in common.
 */
#ifndef AS_MOVE_STATE_H
#define AS_MOVE_STATE_H

#include <linux/device-mapper.h>

#include "base/stack.h"
#include "policy/layout.h"
#include "policy/sectors.h"

enum as_side_name {
	AS_OLD,
	AS_NEW,
	AS_SIDES
};

struct as_side_member {
	struct as_move *move;
	struct dm_dev *dev;
	sector_t start;
	bool stays;			/* both sides have the same data in the same sectors of it */
};

struct as_side {
	struct as_layout layout;
	sector_t skip;			/* the layout's sector at which the line begins */
	struct as_side_member *members;
	struct bio_set clones;
};

struct as_spot {
	const struct as_side_member *member;
	sector_t sector;		/* of its device */
	sector_t left;			/* in its unit */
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
	AS_CHUNK_SALVAGING,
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
	/* For work that a cgroup's limit or a bad sector may put to sleep. */
	struct workqueue_struct *slow_wq;
	struct work_struct work;
	struct delayed_work timer;
	wait_queue_head_t worked;
	struct as_salvage *salvage;
	struct as_stack stack;

	/* What the map function, messages and completions share with the worker. */
	spinlock_t lock;
	struct list_head arrived, ended;
	struct rb_root_cached writes;	/* from their arrival to their end */
	u64 last_ticket;
	enum as_move_state state;
	const struct as_side_member *culprit;	/* of a failure that is no gap's */
	bool suspended;
	u32 rate_kib_s;			/* 0 for no limit */
	struct as_chunk_memory memory;	/* from the start of the copy to its end */
	unsigned int jobs;		/* the chunk's bios, or its salvage */
	sector_t salvage_until;		/* the end of the last chunk that failed a read */

	/*
	 * Only the worker changes these, and under the lock.  Sectors count from the
	 * start of the line.  [copied, claimed) is the chunk that no write may touch.
	 */
	sector_t copied, claimed;

	/* The worker's own. */
	enum as_chunk_phase phase;
	u64 next_chunk_ns;
	u64 claimed_ns, patience_ns;	/* for the writes in a claimed chunk */
	struct list_head blocked;
};

/* Where @sector of the line lies. */
static inline struct as_spot as_side_locate(const struct as_side *side, sector_t sector)
{
	struct as_place place = as_layout_place(&side->layout, side->skip + sector);
	const struct as_side_member *member = &side->members[place.member];

	return (struct as_spot) { member, member->start + place.offset, place.left };
}

static inline bool as_move_has_failed(const struct as_move *move)
{
	return READ_ONCE(move->state) >= AS_MOVE_READ_FAILED;
}

/* Once sealed, errors are the callers' to see instead. */
static inline void as_move_fail(struct as_move *move, enum as_move_state failure,
				const struct as_side_member *culprit)
{
	lockdep_assert_held(&move->lock);
	if (move->state < AS_MOVE_SEALED) {
		WRITE_ONCE(move->state, failure);
		move->culprit = culprit;
	}
}

#endif
