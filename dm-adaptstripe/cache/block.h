/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A block is 4 KiB of one member, in memory.  This is its life.
 */
#ifndef AS_CACHE_BLOCK_H
#define AS_CACHE_BLOCK_H

#include <linux/rbtree.h>

#include "cache/page.h"
#include "policy/sectors.h"
#include "queue/group.h"

/*
 * state     on the list   indexed  dirty  writing  may become
 *
 * FILLING   of its fill   no       none   none     CLEAN; DIRTY if made for a write
 * CLEAN     LRU           yes      none   none     DIRTY
 * DIRTY     LRW           yes      some   none     DIRTY, WRITING, ASIDE, CLEAN
 * WRITING   of a destage  yes      any    some     CLEAN, DIRTY, ASIDE
 * ASIDE     none          yes      some   none     WRITING, ASIDE, CLEAN
 *
 * A dirty block becomes clean without a destage when newer data has reached the
 * member by another road.  Only a WRITING block has a frozen page, and it is the
 * only one that cannot be freed.  Unwritten sectors are always valid.
 */
enum as_block_state {
	AS_CLEAN,	/* on the LRU list */
	AS_DIRTY,	/* on the LRW list */
	AS_WRITING,	/* in a destage, and perhaps dirty again */
	AS_ASIDE,	/* dirty, but its destage is held up or has failed */
	AS_FILLING,	/* in a fill or an extent, and not in the index */
	AS_BLOCK_STATES
};

/* Hits change these under the shared lock, and have to do that atomically. */
enum as_block_flag {
	AS_PREFETCHED,	/* and not asked for yet */
	AS_REFERENCED,	/* was hit while the LRU list was busy */
	AS_SCANNED,	/* is to enter the LRU list at its cold end */
	AS_FAILED,	/* its last destage failed */
	AS_AHEAD,	/* was destaged ahead of a flush, and not written since */
	AS_HOT,		/* has been written twice between two flushes */
	AS_LONG,	/* it is part of a struct as_long_block */
};

struct as_block {
	struct rb_node node;
	struct as_member *member;
	u64 index;
	void *data;
	union {
		void *frozen;	/* if WRITING: what the destage writes; never changed */
		u64 stamp;	/* if CLEAN or DIRTY: when it joined its list */
	};
	struct list_head order;	/* the LRU or LRW list, or a transfer's */
	struct list_head age;	/* while dirty: see struct as_dirty */
	unsigned long flags;
	u32 dirtied;		/* jiffies when it ceased to be clean */
	struct as_issuer writer;	/* while dirty: whom a destage is for */
	u8 state;
	u8 guess;		/* if AS_PREFETCHED */

	/*
	 * One bit for each sector.  In a fill, valid marks the sectors for
	 * which the disk's answer is still the newest data.
	 */
	u8 valid, dirty, writing;
	u8 unlogged;		/* some of the unwritten; only in a long block */
	u8 dirty_epoch, writing_epoch;
};

/* Only a volume with a log pays for the larger size.  unlogged.c uses the rest. */
struct as_long_block {
	struct as_block block;
	struct list_head node;
	u8 errand;
};

static inline u8 as_block_unwritten(const struct as_block *block)
{
	return block->dirty | block->writing;
}

/* Whether a destage is writing the very page that holds the block's data. */
static inline bool as_block_is_frozen(const struct as_block *block)
{
	return block->state == AS_WRITING && block->data == block->frozen;
}

/* A kernel that checks its locks checks the table above too.  The masks are set first. */
#ifdef CONFIG_LOCKDEP
void as_block_check_move(const struct as_block *block, enum as_block_state state);
void as_block_check_free(const struct as_block *block);
#else
static inline void as_block_check_move(const struct as_block *block, enum as_block_state state) { }
static inline void as_block_check_free(const struct as_block *block) { }
#endif

void as_block_copy(struct as_block *block, struct bio *bio, struct bvec_iter *iter,
		   sector_t start, sector_t end);

#endif
