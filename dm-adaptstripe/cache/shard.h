/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A shard is the part of a cache that lies on one device, and has a lock of its own.
 * A cache that has a log is all one shard, since each record takes blocks from everywhere.
 *
 * Each shard keeps its blocks in order of use and of writing.  They are stamped from one
 * clock, so the oldest block of the cache is at the head of one of the shards' lists.
 */
#ifndef AS_CACHE_SHARD_H
#define AS_CACHE_SHARD_H

#include <linux/rwsem.h>

#include "cache/cache.h"

/* A walk over blocks lets others have the lock after this many. */
#define AS_BLOCKS_PER_HOLD 512

/* The stamps of what is to go first, and of an empty list. */
#define AS_SPENT_STAMP	0
#define AS_NO_STAMP	U64_MAX

enum as_order {
	AS_LRU,		/* clean blocks, least recently used first */
	AS_LRW,		/* dirty blocks, least recently written first */
	AS_ORDERS
};

struct as_shard {
	struct as_cache *cache;
	struct as_shard *next;		/* never changes */
	dev_t devt;

	/* The stamps at the heads of the lists, for those who do not have the lock. */
	u64 oldest[AS_ORDERS];

	/* Hits share it.  Its holders run nobody else's code, and never wait. */
	struct rw_semaphore lock ____cacheline_aligned_in_smp;
	spinlock_t lru_lock;		/* for those who share it */
	struct list_head lists[AS_ORDERS];
	u64 now;			/* the stamp for this hold */
	struct bio_list done;		/* ended when the lock is dropped */
	unsigned long changed;		/* the headings of the next */
	struct as_census change;	/* not yet in the cache's census */
};

/* Needs no lock: shards are added at the front, and stay as long as their cache. */
#define as_for_each_shard(shard, cache) \
	for (shard = READ_ONCE((cache)->shards); shard; shard = shard->next)

#define as_shard_assert_locked(shard) lockdep_assert_held_write(&(shard)->lock)

static inline void as_shard_count(struct as_shard *shard, unsigned int heading, long change)
{
	shard->change.count[heading] += change;
	shard->changed |= BIT(heading);
}

static inline struct as_block *as_shard_first(struct as_shard *shard, enum as_order order)
{
	return list_first_entry_or_null(&shard->lists[order], struct as_block, order);
}

static inline void as_shard_show_oldest(struct as_shard *shard, enum as_order order)
{
	struct as_block *block = as_shard_first(shard, order);
	u64 stamp = block ? block->stamp : AS_NO_STAMP;

	if (shard->oldest[order] != stamp)
		WRITE_ONCE(shard->oldest[order], stamp);
}

/* Ends @bio once the lock is dropped, since its completion may do anything. */
static inline void as_shard_end_bio(struct as_shard *shard, struct bio *bio, blk_status_t status)
{
	as_shard_assert_locked(shard);
	bio->bi_status = status;
	bio_list_add(&shard->done, bio);
}

struct as_shard *as_shard_get(struct as_cache *cache, dev_t devt);
void as_shards_free(struct as_cache *cache);
struct as_shard *as_shard_oldest(struct as_cache *cache, enum as_order order, u64 *runner_up);

void as_shard_lock_nested(struct as_shard *shard, int subclass);
void as_shard_unlock(struct as_shard *shard);
void as_shard_publish(struct as_shard *shard);

static inline void as_shard_lock(struct as_shard *shard)
{
	as_shard_lock_nested(shard, 0);
}

/* For the holder of @own, which may be NULL or @shard itself.  No bio may be ended in between. */
bool as_shard_borrow(struct as_shard *shard, struct as_shard *own);
void as_shard_give_back(struct as_shard *shard, struct as_shard *own);

/* All the shards at once.  Only the log does this for a bio. */
void as_cache_lock(struct as_cache *cache);
void as_cache_unlock(struct as_cache *cache);

/* Lets others in.  Pointers to blocks do not survive this. */
static inline void as_cache_yield(struct as_cache *cache)
{
	as_cache_unlock(cache);
	cond_resched();
	as_cache_lock(cache);
}

#endif
