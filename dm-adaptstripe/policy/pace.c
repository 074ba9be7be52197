// SPDX-License-Identifier: GPL-2.0-only
#include "pace.h"

#define NS_PER_MS		1000000U

/* A request is as much work as copying this. */
#define REQUEST_SECTORS		(32 * AS_SECTORS_PER_KIB)

/* 250 MiB/s, or 7,000 small requests a second.  Below that, no machine is the limit. */
#define FAST_RATE		(256 * AS_SECTORS_PER_KIB)

/* One period at this rate is as good as two fast ones. */
#define VERY_FAST_RATE		(3 * FAST_RATE)

/* Fast periods before a trial, and the time that they must last if its use is in doubt. */
#define FAST_PERIODS		2
#define DOUBTFUL_NS		(1000ULL * NS_PER_MS)

/* A trial that has not got going by then has lost its callers. */
#define STARTING_NS		(200ULL * NS_PER_MS)

/* A drive's cache is so quick that a deep caller who is preempted may seem to wait for it. */
#define CACHE_PAUSES		4

/* A trial that has lasted so many periods was no failure, however it ends. */
#define PROVING_PERIODS		8

/* The pause after a failed trial doubles from this, so many times at most. */
#define FIRST_PAUSE_NS		(250ULL * NS_PER_MS)
#define DOUBLINGS		7

/* Likewise after a look at how deep the callers go, which costs far less. */
#define FIRST_SOUNDING_PAUSE_NS	(20ULL * NS_PER_MS)

static void end_trial(struct as_pace *pace, u64 now_ns)
{
	if (pace->periods >= PROVING_PERIODS) {
		pace->failures = 0;
	} else {
		pace->next_trial_ns = now_ns + (FIRST_PAUSE_NS << pace->failures);
		pace->failures += pace->failures < DOUBLINGS;
	}
	pace->state = AS_PACE_COPYING;
	pace->periods = 0;
}

static u32 smooth(u32 mean, u32 rate, u32 periods)
{
	return periods ? ((u64)mean + rate) / 2 : rate;
}

/* Members that are twice as fast as the copy leave nothing to be gained, even from a burst. */
static bool trial_is_doubtful(const struct as_pace *pace, u64 now_ns, struct as_period period)
{
	u64 known = div_u64(now_ns - pace->since_ns, NS_PER_MS) * period.known_rate;

	if (!period.known_rate)
		return period.is_warming;
	return pace->sectors > (period.is_warming ? known / 2 : known);
}

static bool sounding_is_due(struct as_pace *pace, u64 now_ns)
{
	if (now_ns < pace->next_sounding_ns)
		return false;
	pace->next_sounding_ns = now_ns + (FIRST_SOUNDING_PAUSE_NS << pace->soundings);
	pace->soundings += pace->soundings < DOUBLINGS;
	return true;
}

static bool judge_copying(struct as_pace *pace, u64 now_ns, u32 rate, struct as_period period)
{
	if (rate < FAST_RATE) {
		pace->periods = 0;
		pace->soundings = 0;
		return false;
	}
	pace->copy_rate = smooth(pace->copy_rate, rate, pace->periods);
	if (!pace->periods)
		pace->began_ns = pace->since_ns;
	pace->periods += pace->periods < FAST_PERIODS;
	if (!period.members_have_time || period.is_paced || now_ns < pace->next_trial_ns)
		return false;
	if (!period.may_be_deep)
		return sounding_is_due(pace, now_ns);
	if ((pace->periods < FAST_PERIODS && rate < VERY_FAST_RATE) ||
	    (trial_is_doubtful(pace, now_ns, period) && now_ns < pace->began_ns + DOUBTFUL_NS))
		return period.shuns_crowds && sounding_is_due(pace, now_ns);

	pace->state = AS_PACE_STARTING;
	pace->periods = 0;
	pace->has_sent = false;
	pace->has_overlapped = false;
	pace->pauses = 0;
	return false;
}

/* At equal rates copying wins, since it answers sooner. */
static void judge_direct(struct as_pace *pace, u64 now_ns, u32 rate)
{
	pace->direct_rate = smooth(pace->direct_rate, rate, pace->periods);
	pace->periods += pace->periods < PROVING_PERIODS;
	if (pace->direct_rate <= pace->copy_rate + pace->copy_rate / 32 || rate < FAST_RATE)
		end_trial(pace, now_ns);
}

/* Returns whether it is time to find out how deep the callers go. */
bool as_pace_end_period(struct as_pace *pace, u64 now_ns, struct as_period period)
{
	u64 us = as_min(div_u64(now_ns - pace->since_ns, 1000), U32_MAX);
	u32 rate = as_min(div_u64(pace->work * 1000, us), U32_MAX / 2);
	bool wants_sounding = false;

	if (pace->state == AS_PACE_COPYING)
		wants_sounding = judge_copying(pace, now_ns, rate, period);
	else if (pace->state == AS_PACE_DIRECT)
		judge_direct(pace, now_ns, rate);
	else if (now_ns > pace->since_ns + STARTING_NS)
		end_trial(pace, now_ns);
	else if (pace->has_sent)
		pace->state = AS_PACE_DIRECT;
	pace->since_ns = now_ns;
	pace->work = 0;
	pace->sectors = 0;
	return wants_sounding;
}

/* For each request that is copied, or that is spared it by a trial. */
void as_pace_count(struct as_pace *pace, u32 sectors)
{
	pace->work += sectors + REQUEST_SECTORS;
	pace->sectors += sectors;
}

/* For a request that could go either way.  Callers who cannot keep a disk busy end a trial. */
bool as_pace_sends_direct(struct as_pace *pace, u64 now_ns, enum as_pause pause)
{
	if (pace->state != AS_PACE_STARTING)
		return pace->state == AS_PACE_DIRECT;

	if (!pace->has_sent) {
		pace->has_sent = true;
		pace->since_ns = now_ns;
	} else if (pause == AS_NO_PAUSE) {
		pace->has_overlapped = true;
	} else if (pause == AS_PAUSE_ON_DISK ||
		   (!pace->has_overlapped && ++pace->pauses == CACHE_PAUSES)) {
		end_trial(pace, now_ns);
	}
	return pace->state != AS_PACE_COPYING;
}
