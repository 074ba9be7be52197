/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The adaptmove target carries one range of a volume from one striped layout to
 * another while it is in use.  It caches nothing and shares no state with the
 * adaptstripe lines around it.  move.c serves its callers, move-chunk.c copies,
 * move-salvage.c reads around bad sectors, and move-target.c is its face to
 * device-mapper.
 */
#ifndef AS_MOVE_H
#define AS_MOVE_H

#include <linux/device-mapper.h>

#include "policy/layout.h"
#include "policy/sectors.h"

/* The copy pauses while this many unreadable ranges have not been noted. */
#define AS_MAX_GAPS 128

enum as_side_name {
	AS_OLD,
	AS_NEW,
	AS_SIDES
};

struct as_side_member {
	struct as_move *move;
	struct dm_dev *dev;
	sector_t start;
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

/* Sectors of the old place that cannot be read. */
struct as_gap {
	const struct as_side_member *member;
	sector_t member_sector;
	sector_t sector, sectors;
};

/* Its work has this to itself while it runs. */
struct as_salvage {
	struct work_struct work;
	sector_t reached;		/* the chunk's memory is good up to here */
	sector_t gap_end;		/* of the last block that was given up */
	unsigned int step;		/* the sectors to try at once */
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
	struct as_salvage salvage;

	/* What the map function, messages and completions share with the worker. */
	spinlock_t lock;
	struct list_head arrived, ended;
	struct rb_root_cached writes;	/* from their arrival to their end */
	u64 last_ticket;
	enum as_move_state state;
	const struct as_side_member *culprit;	/* of a failure that is no gap's */
	bool suspended;
	bool skips_unreadable;
	u32 rate_kib_s;			/* 0 for no limit */
	struct as_chunk_memory memory;	/* from the start of the copy to its end */
	unsigned int jobs;		/* the chunk's bios, or its salvage */
	sector_t salvage_until;		/* the end of the last chunk that failed a read */
	sector_t unreadable;		/* in all gaps, listed or forgotten */
	struct as_gap gaps[AS_MAX_GAPS];
	unsigned int gap_count;

	/*
	 * Only the worker changes these, and under the lock.  Sectors count from the
	 * start of the line.  [copied, claimed) is the chunk that no write may touch.
	 */
	sector_t copied, claimed;

	/* The worker's own. */
	enum as_chunk_phase phase;
	u64 next_chunk_ns;
	struct list_head blocked;
};

/* The per-bio data of all but reads. */
struct as_move_io {
	struct as_move *move;
	struct bio *bio;
	sector_t start, end;		/* equal for a flush */
	struct list_head node;
	struct work_struct work;
	struct rb_node range;
	sector_t subtree_last;
	u64 ticket;			/* of a write, in order of arrival */
	bool is_admitted;		/* it has been sent, or is about to be */
	bool to_both;
	const struct as_side_member *members[AS_SIDES];	/* that its clones went to */
	atomic_t clones;
	blk_status_t status[AS_SIDES];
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

/* Needs the lock.  Once sealed, errors are the callers' to see instead. */
static inline void as_move_fail(struct as_move *move, enum as_move_state failure,
				const struct as_side_member *culprit)
{
	if (move->state < AS_MOVE_SEALED) {
		WRITE_ONCE(move->state, failure);
		move->culprit = culprit;
	}
}

/* move-salvage.c */
void as_salvage_init(struct as_move *move);
bool as_salvage_has_room(const struct as_move *move);
void as_salvage_forget(struct as_move *move, sector_t sector);

/* move-chunk.c */
bool as_chunk_alloc(struct as_move *move);
void as_chunk_free(struct as_chunk_memory *memory);
unsigned int as_chunk_add_page(struct as_move *move, struct bio *bio, sector_t sector,
			       sector_t sectors);
void as_chunk_put_job(struct as_move *move);
bool as_chunk_claim(struct as_move *move);
void as_chunk_start(struct as_move *move);
void as_chunk_go_on(struct as_move *move);

/* move.c */
void as_move_init(struct as_move *move);
int as_move_map(struct dm_target *ti, struct bio *bio);
int as_move_start(struct as_move *move, u32 rate_kib_s, bool skip_unreadable);
int as_move_seal(struct as_move *move);
void as_move_suspend(struct as_move *move);
void as_move_resume(struct as_move *move);

extern struct target_type as_move_target;

#endif
