/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What to read beyond what was asked for, and which reads are not worth
 * keeping.  Addresses are sectors of the volume, so a stream is prefetched
 * from all its members at once.
 */
#ifndef AS_PREFETCH_H
#define AS_PREFETCH_H

#include "layout.h"
#include "region.h"
#include "streams.h"
#include "stride.h"

/* What a prefetch bets on.  "auto" grades each kind by itself. */
enum as_guess {
	AS_GUESS_AHEAD,		/* a run goes on */
	AS_GUESS_AFTER,		/* what follows a miss will be read */
	AS_GUESS_BEFORE,	/* and what precedes it */
	AS_GUESS_REGION,	/* and the rest of the region that it lies in */
	AS_GUESS_STRIDE,	/* reads go on at a fixed distance */
	AS_GUESS_BEHIND,	/* the same, backwards */
	AS_GUESSES
};

/* Recent history: both amounts are halved now and then. */
struct as_ledger {
	u32 fetched_blocks;
	u32 used_blocks;
};

/*
 * A miss around which a guess was declined.  The ledger is kept as if the guess
 * had been made, so it sees without any I/O when the guess would pay again.
 */
struct as_ghost {
	u32 end;		/* the low bits of the sector */
	u16 sectors;
	u16 guesses;		/* a bit for each that was declined */
};

#define AS_GHOST_BITS 10

struct as_prefetcher {
	struct as_streams streams;
	struct as_strides strides;
	struct as_ledger ledgers[AS_GUESSES];
	struct as_ghost ghosts[1 << AS_GHOST_BITS];
	struct as_regions regions;
	u32 runs_declined;
};

struct as_reference {
	u64 start, end;		/* what is left of the request */
	bool missed;		/* @start is neither cached nor on its way */
	bool disk_idle;
	bool disk_has_time;	/* it has lately been idle for most of the time */
	u32 seek_sectors;	/* what its disk transfers in the time of an access */
	bool is_readahead;	/* the page cache's own */
	bool used_region;	/* it has got blocks of AS_GUESS_REGION */
};

struct as_span {
	u64 start, end;
};

struct as_plan {
	struct as_span spans[AS_GUESSES];	/* most are empty */

	/* The span of a stride comes again so often, each time @step further on. */
	u32 repeats;
	int step;

	bool is_for_scan;
};

static inline u32 as_plan_count(const struct as_plan *plan, enum as_guess guess)
{
	if (plan->spans[guess].start >= plan->spans[guess].end)
		return 0;
	return guess >= AS_GUESS_STRIDE ? 1 + plan->repeats : 1;
}

static inline struct as_span as_plan_span(const struct as_plan *plan, enum as_guess guess, u32 i)
{
	s64 shift = (s64)i * plan->step;

	return (struct as_span) { plan->spans[guess].start + shift, plan->spans[guess].end + shift };
}

static inline bool as_plan_is_empty(const struct as_plan *plan)
{
	int guess;

	for (guess = 0; guess < AS_GUESSES; guess++)
		if (as_plan_count(plan, guess))
			return false;
	return true;
}

void as_prefetch_init(struct as_prefetcher *prefetcher);

/*
 * A request is served in pieces.  Note each piece, and ask for the plan after
 * the last, so that all that the caller waits for reaches the disks first.
 */
struct as_run *as_prefetch_note(struct as_prefetcher *prefetcher,
				const struct as_settings *settings,
				const struct as_reference *ref);
struct as_plan as_prefetch_plan(struct as_prefetcher *prefetcher,
				const struct as_settings *settings,
				const struct as_layout *layout,
				struct as_run *run, const struct as_reference *ref);

bool as_prefetch_bypasses(const struct as_settings *settings,
			  const struct as_run *run);
bool as_prefetch_is_scan(const struct as_prefetcher *prefetcher,
			 const struct as_settings *settings, const struct as_run *run);

void as_ledger_fetched(struct as_ledger *ledger, u32 blocks);
void as_ledger_used(struct as_ledger *ledger, u32 blocks);

#endif
