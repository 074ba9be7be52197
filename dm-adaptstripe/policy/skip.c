// SPDX-License-Identifier: GPL-2.0-only
#include "skip.h"

/* From 30,000 to 2,000 turns a minute. */
#define SHORTEST_TURN_NS	2000000
#define LONGEST_TURN_NS		30000000

/* After so many turns, the error in the time of one has added up to the margin. */
#define HORIZON_TURNS		16

#define PAUSE_WRITES		4096

static bool is_near(u64 a, u64 b)
{
	return as_max(a, b) - as_min(a, b) <= b / 32;
}

/* A busy host misses a turn now and then, so it is enough that most samples agree. */
u32 as_skip_find_turn(const u64 intervals_ns[AS_TURN_SAMPLES])
{
	u32 i, j;

	for (i = 0; i < AS_TURN_SAMPLES; i++) {
		u32 near = 0;
		u64 sum_ns = 0;

		if (intervals_ns[i] < SHORTEST_TURN_NS || intervals_ns[i] > LONGEST_TURN_NS)
			continue;
		for (j = 0; j < AS_TURN_SAMPLES; j++) {
			if (is_near(intervals_ns[j], intervals_ns[i])) {
				sum_ns += intervals_ns[j];
				near++;
			}
		}
		if (near > AS_TURN_SAMPLES / 2)
			return div_u64(sum_ns, near);
	}
	return 0;
}

void as_skip_start(struct as_skipper *skipper, u32 turn_ns, u32 block_ns)
{
	*skipper = (struct as_skipper) {
		.turn_ns = block_ns ? turn_ns : 0,
		.block_ns = block_ns,
		.margin_ns = turn_ns / 16,
	};
}

u32 as_skip_blocks(const struct as_skipper *skipper, u64 idle_ns)
{
	u32 angle_ns, blocks;

	if (!skipper->turn_ns || skipper->pause || idle_ns > (u64)HORIZON_TURNS * skipper->turn_ns)
		return 0;
	div_u64_rem(idle_ns + skipper->margin_ns, skipper->turn_ns, &angle_ns);
	blocks = angle_ns / skipper->block_ns + 1;
	return blocks <= AS_SKIP_BLOCKS ? blocks : 0;
}

/*
 * Whether or not it missed a turn, a write ends as far round from the last as it
 * lies behind it.  One that changed tracks took longer, so the estimate settles
 * where a quarter of the samples are below it.
 */
static void skip_learn_rate(struct as_skipper *skipper, u32 distance, u64 elapsed_ns)
{
	u64 expected_ns = (u64)distance * skipper->block_ns;
	u32 step_ns = skipper->block_ns / 512, angle_ns;

	if (expected_ns > skipper->turn_ns / 2 || elapsed_ns > 3ULL * skipper->turn_ns)
		return;
	div_u64_rem(elapsed_ns, skipper->turn_ns, &angle_ns);
	if (angle_ns > expected_ns)
		skipper->block_ns += step_ns;
	else
		skipper->block_ns -= 3 * step_ns;
}

/* The margin settles where one write in 200 misses its turn. */
static void skip_learn_margin(struct as_skipper *skipper, u32 blocks, u64 latency_ns)
{
	u64 transfer_ns = (u64)blocks * skipper->block_ns;

	/* A long write crosses tracks, which cannot be told from a miss. */
	if (transfer_ns > skipper->turn_ns)
		return;
	if (latency_ns < skipper->margin_ns + transfer_ns + skipper->turn_ns / 2) {
		skipper->margin_ns -= skipper->margin_ns / 512;
		return;
	}
	skipper->margin_ns += skipper->margin_ns / 2;
	if (skipper->margin_ns > skipper->turn_ns / 2) {
		as_skip_start(skipper, skipper->turn_ns, skipper->block_ns);
		skipper->pause = PAUSE_WRITES;
	}
}

/* For each write.  @skipped is 0 unless the write went where as_skip_blocks() said. */
void as_skip_learn(struct as_skipper *skipper, u64 idle_ns, u32 skipped, u32 blocks,
		   u64 latency_ns)
{
	if (skipper->pause)
		skipper->pause--;
	if (!skipped)
		return;
	skip_learn_rate(skipper, skipped + blocks, idle_ns + latency_ns);
	skip_learn_margin(skipper, blocks, latency_ns);
}
