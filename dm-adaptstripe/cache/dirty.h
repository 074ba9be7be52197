/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The books on dirty blocks: their age, their epoch, and when each is due to be
 * written.  A block is due when a flush waits for it, when it has reached the age
 * limit, or when its retry has come.  No I/O is started here.
 */
#ifndef AS_CACHE_DIRTY_H
#define AS_CACHE_DIRTY_H

#include "cache/store.h"
#include "policy/epoch.h"

struct as_dirty {
	/*
	 * A dirty block is on one of these.  On none, it is due as soon as the
	 * destage that it is in has ended.
	 */
	struct list_head aging;		/* oldest first */
	struct list_head spared;	/* likewise, and older; not to be written ahead */
	struct list_head due;		/* to be written without delay */
	struct list_head held;		/* due, but a claim is in the way */
	struct list_head parked;	/* failed, and waiting for a retry */

	struct as_epochs epochs;
	bool flush_must_fail;

	unsigned long backoff;		/* jiffies */
	unsigned long retry_at;
	unsigned long failing_since;	/* with no success since; 0 if not */

	/* It is in the schedule while it may have due blocks. */
	bool is_scheduled;
	struct list_head node;
	struct as_member *member;
};

/* The age limit and the retries of all members share one timer.  Under the cache's spinlock. */
struct as_schedule {
	struct as_cache *cache;
	struct list_head members;
	struct delayed_work timer;
	unsigned long armed_for;
	bool is_armed;
};

void as_dirty_init(struct as_dirty *dirty, struct as_member *member);
unsigned long as_dirty_expiry(struct as_block *block);
void as_dirty_add(struct as_block *block, u8 mask, struct as_issuer writer);
void as_dirty_cancel(struct as_block *block, u8 mask);
void as_dirty_park(struct as_block *block);
void as_dirty_recovered(struct as_block *block);
void as_dirty_make_due(struct as_block *block);
void as_dirty_make_all_due(struct as_member *member, struct list_head *blocks);
struct as_block *as_dirty_first_due(struct as_member *member);
void as_dirty_leave_schedule(struct as_member *member);
struct as_block *as_dirty_first_ahead(struct as_member *member, unsigned long age);

void as_schedule_init(struct as_schedule *schedule, struct as_cache *cache);
void as_schedule_arm(struct as_cache *cache, unsigned long when);
struct as_member *as_schedule_next(struct as_cache *cache);

#endif
