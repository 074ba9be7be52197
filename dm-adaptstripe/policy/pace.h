/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When copying through memory gains nothing, and callers are better left to the members.
 * Chervenak, "Performance Measurements of the First RAID Prototype", calls it the host
 * bottleneck.
 *
 * Nobody can say in advance how fast a machine copies, or how fast the members would be
 * without our help.  So when copying is fast and still leaves the members idle, the
 * direct road gets a trial, and is kept for as long as it is the faster.
 */
#ifndef AS_PACE_H
#define AS_PACE_H

#include "sectors.h"

enum as_pace_state {
	AS_PACE_COPYING,
	AS_PACE_STARTING,	/* direct, but the members are still getting up to speed */
	AS_PACE_DIRECT,
};

/* Start with zeroes.  Rates are work for each millisecond. */
struct as_pace {
	enum as_pace_state state;
	u64 since_ns, work;	/* of this period */
	u64 sectors;		/* of that work */
	u32 periods;		/* in a row: fast ones, or direct ones */
	u64 began_ns;		/* the first of those */
	u32 copy_rate, direct_rate;
	bool has_sent;		/* a request, since the trial began */
	bool has_overlapped;	/* two of them */
	u8 pauses;		/* before that */
	u32 failures;		/* of trials, in a row */
	u64 next_trial_ns;
	u32 soundings;		/* since copying became fast */
	u64 next_sounding_ns;
};

/* What the period that is over has shown besides its rate. */
struct as_period {
	bool members_have_time;
	bool may_be_deep;	/* the callers could use that time */
	u32 known_rate;		/* sectors a millisecond from all members, or 0; perhaps too few */
	bool is_warming;	/* what was copied has pushed nothing out, and may yet be used */
	bool shuns_crowds;	/* callers who go deep would need no trial to go direct */
	bool is_paced;		/* the callers send no more although they could */
};

/* Whether the callers had waited for all their requests before they sent the next. */
enum as_pause {
	AS_NO_PAUSE,
	AS_PAUSE_IN_CACHE,	/* the drives' caches took those, and the disks may still be busy */
	AS_PAUSE_ON_DISK,
};

/* A period is long enough for a few accesses. */
static inline bool as_pace_period_is_over(const struct as_pace *pace, u64 now_ns, bool rotates)
{
	return now_ns >= pace->since_ns + (rotates ? 25000000 : 5000000);
}

bool as_pace_end_period(struct as_pace *pace, u64 now_ns, struct as_period period);
void as_pace_count(struct as_pace *pace, u32 sectors);
bool as_pace_sends_direct(struct as_pace *pace, u64 now_ns, enum as_pause pause);

#endif
