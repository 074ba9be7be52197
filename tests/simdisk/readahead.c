// SPDX-License-Identifier: GPL-2.0-only
/*
 * The drive's read buffer: which sectors it has, in segments that are reused
 * least recently used first.  A segment that is being filled is brought up to
 * date when somebody looks, so read-ahead needs no timer.
 */
#include <linux/minmax.h>
#include <linux/string.h>

#include "readahead.h"

void readahead_init(struct readahead *ra, const struct mechanics *mech, sector_t capacity,
		    sector_t window)
{
	memset(ra, 0, sizeof(*ra));
	ra->mech = mech;
	ra->capacity = capacity;
	ra->window = window;
}

static void catch_up(struct readahead *ra, u64 now)
{
	struct segment *segment = ra->filling;

	if (!segment || (s64)(now - ra->origin) < 0)
		return;
	segment->end = clamp(mech_sector_at(ra->mech, now - ra->origin), segment->end, ra->goal);
	if (segment->end - segment->start > 2 * ra->window)
		segment->start = segment->end - 2 * ra->window;
}

/* Returns the first sector of a read that is not in the buffer: @end for a hit. */
sector_t readahead_lookup(struct readahead *ra, sector_t start, sector_t end, u64 now)
{
	sector_t goal = min(end + ra->window, ra->capacity);
	struct segment *segment, *best = NULL;

	catch_up(ra, now);
	for (segment = ra->segments; segment < ra->segments + NR_SEGMENTS; segment++)
		if (segment->start <= start && start < segment->end &&
		    (!best || segment->end > best->end))
			best = segment;
	if (!best)
		return start;

	best->used = now;
	if (best->end < end)
		return best->end;

	if (best == ra->filling && best->end < ra->goal) {
		ra->goal = max(ra->goal, goal);
	} else if (best->end + ra->window / 2 < goal) {
		ra->hungry = best;
		ra->hungry_goal = goal;
	}
	return end;
}

/* The head reads from @from to @goal, unless it is stopped. */
void readahead_start(struct readahead *ra, sector_t from, sector_t goal, u64 origin, u64 now)
{
	struct segment *segment, *chosen = ra->segments;

	if (!ra->window)
		return;

	for (segment = ra->segments; segment < ra->segments + NR_SEGMENTS; segment++) {
		if (segment->end == from) {
			chosen = segment;
			break;
		}
		if (segment->used < chosen->used)
			chosen = segment;
	}
	if (chosen->end != from) {
		chosen->start = from;
		chosen->end = from;
	}
	if (ra->hungry == chosen)
		ra->hungry = NULL;

	chosen->used = now;
	ra->filling = chosen;
	ra->goal = min(goal, ra->capacity);
	ra->origin = origin;
}

/* Returns the sector that the head would have read next. */
sector_t readahead_stop(struct readahead *ra, u64 now)
{
	struct segment *segment = ra->filling;

	catch_up(ra, now);
	ra->filling = NULL;
	return segment->end;
}

u64 readahead_finish_time(const struct readahead *ra)
{
	return ra->filling ? ra->origin + mech_locate(ra->mech, ra->goal).stream_ns : 0;
}
