/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the parts of a volume's log have in common.  "The write log" in
 * Documentation/design.rst has the argument for its ordering.
 *
 * Two workers share the job, and both wait for their I/O.  The committer opens and
 * closes the log, and writes all its records.  While the log is open, the keeper
 * frees space in it, and is the only one to write the anchors.
 */
#ifndef AS_LOG_STATE_H
#define AS_LOG_STATE_H

#include "cache/unlogged.h"
#include "log/anchors.h"
#include "log/device.h"
#include "policy/road.h"
#include "policy/skip.h"

/* Why nothing may be logged, so that flushes go to the members. */
enum as_seal {
	AS_SEAL_ABSENT,		/* there is no device, or the table is read-only */
	AS_SEAL_FAILED,
	AS_SEAL_SLOW,		/* until rests_until */
	AS_SEAL_INHERITED,	/* until what the last table left is on the members */
};

/* What the tables before this one leave to it. */
struct as_legacy {
	bool was_written;	/* so the volume is newer than any log that is found open */
	bool is_open;		/* one of them could not close its log */
	u8 id[AS_ID_BYTES];	/* of that log */
	u64 generation;
};

/* The flushes that the committer is working for, and what it has chosen for them. */
struct as_round {
	struct list_head flushes;
	unsigned long undecided;	/* blocks, at most */
	bool takes_detour;
};

struct as_log {
	struct as_cache *cache;
	struct as_log_keys keys;
	struct as_anchors anchors;
	struct as_ring ring;		/* that the table gives */
	struct as_legacy legacy;
	bool has_started;		/* under the control mutex */
	bool is_stopped;

	/* The committer's.  Its queue is ordered. */
	struct workqueue_struct *committer;
	struct work_struct commit_work;
	struct delayed_work tidy_work;
	struct as_log_device device;
	u64 epoch;
	struct as_round round;
	struct as_log_speed speed;
	struct as_skipper skipper;
	bool is_calibrated;
	unsigned long rests_until;

	struct workqueue_struct *keeper;
	struct delayed_work keep_work;

	/* Guards the rest.  It nests in the shards' locks, and cache->worked tells of changes. */
	spinlock_t lock;
	unsigned long seals;		/* changing them also takes as_cache_lock() */
	struct as_anchor anchor;	/* as all its copies have it */
	struct as_tail newest;		/* the last record that was written */
	u64 head;			/* where that ends */
	u64 limit;			/* how far records may go for now */
	unsigned long written_at;	/* jiffies */
	unsigned long checkpoint_at;	/* if anything has been written */
	bool wants_checkpoint, is_in_checkpoint;
	unsigned int failed_checkpoints;
	bool is_recovering;
	u64 recovery_bytes, recovered_bytes;
};

static inline bool as_log_is_sealed(const struct as_log *log)
{
	return READ_ONCE(log->seals);
}

void as_log_seal(struct as_log *log, enum as_seal seal, bool is_sealed);
void as_log_fail(struct as_log *log, const char *why);
void as_log_retire(struct as_log *log, u64 sequence);
bool as_log_matters(struct as_log *log);

#endif
