/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The block store: one index for clean and dirty data, so that there is one
 * truth about each sector.  It does no I/O.
 *
 * Blocks are indexed by member and offset, not by volume sector.  A block then
 * never straddles two disks, whatever the unit, and its neighbours in the index
 * are its neighbours on the platter.
 */
#ifndef AS_STORE_H
#define AS_STORE_H

#include <linux/bio.h>
#include <linux/rbtree.h>

#include "queue/group.h"
#include "policy/sectors.h"

struct as_member;
struct as_volume;

/* A walk over blocks lets others have the lock after this many. */
#define AS_BLOCKS_PER_HOLD 512

enum as_block_state {
	AS_CLEAN,	/* on the LRU list */
	AS_DIRTY,	/* on the LRW list */
	AS_WRITING,	/* in a destage, and perhaps dirty again */
	AS_ASIDE,	/* dirty, but its destage is held up or has failed */
	AS_FILLING,	/* in a fill, and not in the index */
	AS_BLOCK_STATES
};

/* Hits change these under the shared lock, hence atomic bit operations. */
enum as_block_flag {
	AS_PREFETCHED,	/* and not asked for yet */
	AS_REFERENCED,	/* was hit while the LRU list was busy */
	AS_SCANNED,	/* is to enter the LRU list at its cold end */
	AS_SPENT,	/* has done so, and not been used since */
	AS_FAILED,	/* its last destage failed */
};

struct as_block {
	struct rb_node node;
	struct as_member *member;
	u64 index;
	void *data;
	void *frozen;		/* what a destage is writing; never changed */
	struct list_head order;	/* the LRU or LRW list, or a transfer's */
	struct list_head age;	/* while dirty: see struct as_member */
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
	u8 dirty_epoch, writing_epoch;
};

/* Under the volume's lock.  Amounts are in blocks. */
struct as_store {
	unsigned long cache_limit;	/* for clean and filling */
	unsigned long buffer_limit;	/* for the other states, and shadows */
	unsigned long count[AS_BLOCK_STATES];
	unsigned long shadows;		/* second pages of rewritten blocks */
	unsigned long failed;		/* blocks with AS_FAILED */

	struct list_head lrw;		/* least recently written first */
	struct list_head lru;		/* least recently used first */
	spinlock_t lru_lock;		/* for those who share the volume's lock */

	/* pressure.c uses these without the lock. */
	atomic_long_t owed;		/* to reclaim */
	unsigned long released;		/* ever */
	unsigned long fast_until;	/* jiffies, or 0: no new memory is taken */
};

static inline unsigned long as_store_dirty(const struct as_store *store)
{
	return store->count[AS_DIRTY] + store->count[AS_WRITING] +
	       store->count[AS_ASIDE] + store->shadows;
}

/* What reclaim is owed beyond the clean blocks. */
static inline long as_store_shortfall(const struct as_store *store)
{
	return atomic_long_read(&store->owed) - store->count[AS_CLEAN];
}

static inline u8 as_block_unwritten(const struct as_block *block)
{
	return block->dirty | block->writing;
}

int as_store_module_init(void);
void as_store_module_exit(void);
void as_store_init(struct as_store *store);

/* These need the volume's lock, shared or exclusive. */
struct as_block *as_store_find(struct as_member *member, u64 index);
struct as_block *as_store_first(struct as_member *member, sector_t start, sector_t end);
struct as_block *as_store_next(struct as_block *block, sector_t end);
struct as_block *as_store_prev(struct as_block *block);
void as_store_touch(struct as_block *block, sector_t end, bool scan);
void as_block_copy(struct as_block *block, struct bio *bio, struct bvec_iter *iter,
		   sector_t start, sector_t end);

/* These need it exclusively.  None of them waits for memory. */
struct as_block *as_block_new(struct as_member *member, u64 index, bool for_fill);
void as_block_free(struct as_block *block);
void as_block_move(struct as_block *block, enum as_block_state state);
void as_block_set_failed(struct as_block *block, bool failed);
bool as_block_shadow(struct as_block *block);
void as_block_thaw(struct as_block *block);
void as_store_insert(struct as_block *block);
void as_store_transplant(struct as_block *block, struct as_member *member);
unsigned long as_store_evict(struct as_store *store, unsigned long blocks);
bool as_store_trim(struct as_store *store);

#endif
