/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A member is the cache's area on one device.  Blocks, ops, claims and flushes each
 * belong to one member, and never refer to another's.
 */
#ifndef AS_CACHE_MEMBER_H
#define AS_CACHE_MEMBER_H

#include "base/area.h"
#include "cache/shard.h"
#include "cache/trace.h"
#include "policy/layout.h"
#include "queue/disk.h"
#include "queue/port.h"

struct as_member {
	struct as_cache *cache;
	struct as_shard *shard;
	struct as_stripe *stripe;
	struct dm_dev *dev;
	sector_t start, sectors;	/* of our area on the device */
	struct as_port port;
	struct list_head node;

	/* What each part keeps for this member, all under the member's lock. */
	struct as_reserve *reserve;
	struct as_index *index;
	struct as_fills *fills;
	struct as_dirty *dirty;
	struct as_flushes *flushes;
	struct as_claims *claims;

	/* Completions set these, without a lock. */
	atomic_t errors;
	bool last_failed;
	atomic_long_t writes;		/* that may have ended in its cache */
	unsigned long destaged_writes;	/* of those, up to the last destage */
	unsigned long bypassed_writes;	/* of those, up to the last that no log has */
	unsigned long flushed_writes;	/* of those, before the last good flush */
	bool was_flushed;		/* ever, through this cache */
};

/* Members that hold one range of the volume between them. */
struct as_stripe {
	sector_t begin, sectors;
	struct as_layout layout;
	struct as_member members[];
};

#define as_for_each_member(member, cache) list_for_each_entry(member, &(cache)->members, node)

/* A member's lock is that of its shard. */
static inline void as_member_lock(struct as_member *member)
{
	as_shard_lock(member->shard);
}

static inline void as_member_unlock(struct as_member *member)
{
	as_shard_unlock(member->shard);
}

static inline void as_member_lock_shared(struct as_member *member)
{
	down_read(&member->shard->lock);
}

static inline void as_member_unlock_shared(struct as_member *member)
{
	up_read(&member->shard->lock);
}

/* Lets others in.  Pointers to blocks do not survive this. */
static inline void as_member_yield(struct as_member *member)
{
	as_member_unlock(member);
	cond_resched();
	as_member_lock(member);
}

#define as_member_assert_locked(member)	as_shard_assert_locked((member)->shard)
#define as_member_assert_shared(member)	lockdep_assert_held(&(member)->shard->lock)

static inline unsigned int as_member_number(const struct as_member *member)
{
	return member - member->stripe->members;
}

static inline struct as_area as_member_area(const struct as_member *member)
{
	return (struct as_area) { member->dev->bdev, member->start, member->sectors };
}

/* The sector of the volume that lies at @offset on @member. */
static inline sector_t as_member_sector(const struct as_member *member, sector_t offset)
{
	const struct as_stripe *stripe = member->stripe;

	return stripe->begin + as_layout_sector(&stripe->layout, as_member_number(member), offset);
}

/* Spares the arithmetic while the event is off. */
#define as_trace(event, member, offset, sectors, word) do {			\
	const struct as_member *traced = (member);				\
										\
	if (trace_adaptstripe_##event##_enabled())				\
		trace_adaptstripe_##event(traced->cache->devt,		\
					  as_member_sector(traced, offset),	\
					  sectors, word);			\
} while (0)

/* For completions: a write has ended that only a flush makes durable. */
static inline void as_member_wrote(struct as_member *member)
{
	atomic_long_inc(&member->writes);
}

/* Flushes may end out of order.  That costs one flush too many, at worst. */
static inline void as_member_flushed(struct as_member *member, unsigned long writes_before)
{
	WRITE_ONCE(member->flushed_writes, writes_before);
	WRITE_ONCE(member->was_flushed, true);
}

/* Records how a request that mattered ended.  For any context. */
static inline void as_member_report(struct as_member *member, blk_status_t status)
{
	bool failed = status != BLK_STS_OK;

	if (failed)
		atomic_inc(&member->errors);
	if (READ_ONCE(member->last_failed) != failed) {
		WRITE_ONCE(member->last_failed, failed);
		as_cache_raise_event(member->cache);
	}
}

#endif
