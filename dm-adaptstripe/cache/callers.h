/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Watches what the callers have waiting for the members, and says who would gain nothing
 * from being copied:
 *
 *  - a stream that keeps every member busy by itself;
 *  - callers that come several at a time to members that do not rotate;
 *  - anybody costly, while policy/pace.h finds the direct road the faster;
 *  - writers with a habit of policy/habit.h.
 *
 * The callers' lock also guards the detectors of runs and the ledgers of guesses.  Whoever
 * uses the settings under it also has a member's lock, shared or exclusive.
 */
#ifndef AS_CACHE_CALLERS_H
#define AS_CACHE_CALLERS_H

#include "cache/sounding.h"
#include "policy/habit.h"
#include "policy/pace.h"
#include "policy/streams.h"

#define AS_TASK_SLOTS 256

struct as_callers {
	spinlock_t lock;
	struct as_pace pace;
	struct as_habit habit;
	struct as_sounding sounding;
	u64 crowded_until;	/* jiffies */
	u64 busy_ns;		/* of all members, when the period began */
	u64 held_ns;		/* likewise, the time for which the volume had a request */
	bool burst_fitted;	/* into the buffer, at that time */
	bool overflow;		/* of the buffer, by small writes, which now share in trials */
	unsigned long watermark_at;	/* jiffies; written without the lock */

	/* Since the rate was last low. */
	unsigned int most_waiting;
	u64 written_sectors;

	/* Completions lower these, without a lock. */
	atomic_t waiting;			/* pieces */
	atomic_t run_sectors[2][AS_RUNS];	/* by direction, and by entry of the detector */
	atomic_t task_writes[AS_TASK_SLOTS];	/* pieces, by process ID */
};

/* A piece of a request that has been noted in @streams, and the run that it is part of. */
struct as_caller {
	struct as_io *io;
	struct as_streams *streams;
	struct as_run *run;
};

bool as_callers_crowd(struct as_member *member);
void as_caller_flushes(struct as_cache *cache);
bool as_caller_is_sounded(struct as_caller caller);

/* These need the callers' lock. */
bool as_caller_needs_no_help(struct as_caller caller, bool is_hit);
bool as_caller_syncs_badly(struct as_caller caller, bool is_last_piece);
void as_caller_waits(struct as_caller caller);

/* The buffer has reached its high watermark, and is not back at the low one yet. */
static inline void as_callers_note_watermark(struct as_callers *callers)
{
	WRITE_ONCE(callers->watermark_at, jiffies);
}

/* For the end of any bio, in any context. */
static inline void as_caller_done(struct as_io *io)
{
	struct as_callers *callers = io->op.member->cache->callers;

	if (!io->account)
		return;
	atomic_sub(io->account_sectors, io->account);
	atomic_dec(&callers->waiting);
	if (op_is_write(io->opf))
		atomic_dec(&callers->task_writes[io->task_slot]);
}

#endif
