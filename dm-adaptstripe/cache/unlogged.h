/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The books that a cache keeps for its log, and all that it knows of that log.
 *
 * A buffered sector is *unlogged* until a commit copies it into a record.  If it
 * reaches its member first, or a write goes through, the log has been *bypassed*:
 * the next commit must flush that member, and then revoke what older records say
 * about the range.  Flushes and FUA writes wait here for a commit to end them.
 *
 * A cache with a log device is one shard, and everything here is under its lock.  Without the
 * device there are only waiters, and the holder of one shard adds them under the cache's spinlock.
 */
#ifndef AS_CACHE_UNLOGGED_H
#define AS_CACHE_UNLOGGED_H

#include "cache/block.h"
#include "cache/op.h"
#include "policy/record.h"

/* Why a block has unlogged sectors. */
enum as_errand {
	AS_SCATTERED,
	AS_STREAMED,	/* a long run wrote it */
	AS_URGENT,	/* a FUA write needs it */
	AS_AWAITED,	/* a commit waits for its destage */
	AS_ERRANDS
};

struct as_bypass {
	struct as_member *member;
	sector_t start, end;
	u64 up_to;	/* the newest record that may hold older data */
};

struct as_unlogged {
	struct workqueue_struct *wq;
	struct work_struct *commit;	/* NULL if flushes are the members' business */
	bool takes_fua;
	u32 backlog;			/* of urgent blocks, above which streams go through */

	/* A block with unlogged sectors is on one of these.  No flush needs the first two. */
	struct list_head scattered;
	struct list_head streamed;
	struct list_head due;		/* to be logged */
	struct list_head undecided;	/* to be logged or awaited */
	struct list_head awaited;
	unsigned long count[AS_ERRANDS];

	struct list_head flushes;	/* that no commit has begun on */
	struct list_head fua_writes;
	u64 busy_until;			/* jiffies: another waiter is expected till then */
	bool must_settle;		/* the bypasses cannot wait for a flush */

	/* Sequence numbers of records. */
	u64 built;			/* the newest with data, written or not */
	u64 retired;			/* no recovery will replay this one, or earlier ones */
	u64 unrevoked;			/* the highest up_to that found the array full */

	/* A ring of those to be revoked.  A commit may read up to @taken without the lock. */
	struct as_bypass *bypasses;
	unsigned int first, taken, end;
};

#define AS_BYPASSES AS_RECORD_REVOCATIONS

/* Whether a recovery would write anything. */
static inline bool as_unlogged_log_matters(const struct as_unlogged *books)
{
	return books->built > books->retired;
}

/* For the cache. */
void as_unlogged_init(struct as_unlogged *books);
void as_unlogged_add(struct as_block *block, u8 mask, enum as_errand errand);
void as_unlogged_destaged(struct as_block *block);
void as_unlogged_overwritten(struct as_block *block);
void as_unlogged_missed(struct as_block *block);
void as_unlogged_bypass(struct as_member *member, sector_t start, sector_t end, bool is_durable);
void as_unlogged_end_fua(struct as_io *io, bool went_through);
void as_unlogged_flush(struct as_io *io);

/* For both. */
void as_unlogged_remove(struct as_block *block);

/* For the log. */
struct as_block *as_unlogged_first(struct list_head *blocks);
void as_unlogged_await(struct as_block *block);
void as_unlogged_take_fua(struct as_unlogged *books, struct list_head *taken);

#endif
