// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/arithmetic.h"
#include "base/diag.h"
#include "pool/restripe-plan.h"
#include "pool/segments.h"
#include "pool/space.h"

/*
 * An interruption costs a window, and its range goes uncached while it moves.
 * But each window costs a commit and empties the cache.
 */
#define LARGEST_WINDOW (8 * GIB)
#define FEWEST_WINDOWS 2
#define WINDOWS_OF_A_LARGE_VOLUME 64
#define MOST_WINDOWS 2000

/* Stripes by which a window is shortened to end on a stripe of the old layout too. */
#define MOST_TRIMMED 1024

/* Stripes [first, end) of a goal's segment, whose place holds data now. */
struct blocker {
	uint64_t first, end;
	uint64_t position;	/* in the volume, of the first of that data */
	bool is_home;		/* it is the data that belongs there */
};

/* A segment of the goal, and what is in its way, in ascending order. */
struct target {
	const struct segment *segment;
	uint64_t base, stripes;
	bool is_swap;
	struct blocker *blockers;
	size_t count;
};

static int compare_blockers(const void *a, const void *b)
{
	const struct blocker *x = a, *y = b;

	return (x->first > y->first) - (x->first < y->first);
}

/* Whether @segment, which begins at byte @base, is a part of the target. */
static bool is_home(const struct target *target, const struct segment *segment, uint64_t base)
{
	uint64_t stripe = segment_stripe(target->segment);

	if (base < target->base)
		return !((target->base - base) % stripe) &&
		       segment_follows(segment, target->segment,
				       (target->base - base) / segment->width);
	return !((base - target->base) % stripe) &&
	       segment_follows(target->segment, segment, (base - target->base) / segment->width);
}

static void add_blockers(struct target *target, const struct segment *segment, uint64_t base)
{
	const struct segment *goal = target->segment;
	bool home = is_home(target, segment, base);

	/* The members that stay hold the very data that belongs there. */
	if (target->is_swap && !home)
		return;
	for (size_t i = 0; i < segment->width * goal->width; i++) {
		const struct extent *is = &segment->extents[i / goal->width];
		const struct extent *wanted = &goal->extents[i % goal->width];
		uint64_t from = MAX(is->offset, wanted->offset);
		uint64_t to = MIN(is->offset + segment->share, wanted->offset + goal->share);
		uint64_t row = (from - is->offset) / segment->unit;

		if (is->member != wanted->member || from >= to)
			continue;
		target->blockers = must(reallocarray(target->blockers, target->count + 1,
						     sizeof(*target->blockers)));
		target->blockers[target->count++] = (struct blocker){
			.first = (from - wanted->offset) / goal->unit,
			.end = DIV_ROUND_UP(to - wanted->offset, goal->unit),
			.position = base +
				    (row * segment->width + i / goal->width) * segment->unit +
				    (from - is->offset) % segment->unit,
			.is_home = home,
		};
	}
}

static struct target target_new(const struct pool_volume *volume, const struct segment *goal,
				uint64_t goal_base)
{
	struct target target = {
		.segment = goal,
		.base = goal_base,
		.stripes = goal->share / goal->unit,
		.is_swap = volume->goal->is_swap,
	};
	uint64_t base = 0;

	for (size_t i = 0; i < volume->segment_count; i++) {
		add_blockers(&target, &volume->segments[i], base);
		base += segment_bytes(&volume->segments[i]);
	}
	if (target.count)
		qsort(target.blockers, target.count, sizeof(*target.blockers), compare_blockers);
	return target;
}

/* What one look at the goal finds. */
struct survey {
	uint64_t done_bytes;
	struct window clear;	/* the largest range whose place is free */

	/* The first range that is not done: how much of it is clear, and what comes then. */
	bool is_pending;
	struct window first;
	bool is_blocked;
	uint64_t blocked_by;
};

static void survey_target(struct survey *survey, const struct target *target)
{
	uint64_t stripe = segment_stripe(target->segment), at = 0;

	for (size_t i = 0; i <= target->count; i++) {
		struct blocker end = { target->stripes, target->stripes, 0, true };
		const struct blocker *next = i < target->count ? &target->blockers[i] : &end;
		struct window gap = {
			target->base + at * stripe, (MAX(next->first, at) - at) * stripe, false
		};

		if (gap.bytes > survey->clear.bytes)
			survey->clear = gap;
		if (!survey->is_pending && (gap.bytes || !next->is_home)) {
			survey->is_pending = true;
			survey->first = gap;
			survey->is_blocked = !next->is_home;
			survey->blocked_by = next->position;
		}
		if (next->is_home && next->end > at)
			survey->done_bytes += (next->end - MAX(next->first, at)) * stripe;
		at = MAX(at, next->end);
	}
}

static struct survey survey_goal(const struct pool_volume *volume)
{
	struct survey survey = { 0 };
	uint64_t base = 0;

	for (size_t i = 0; i < volume->goal->segment_count; i++) {
		struct target target = target_new(volume, &volume->goal->segments[i], base);

		survey_target(&survey, &target);
		base += segment_bytes(target.segment);
		free(target.blockers);
	}
	return survey;
}

uint64_t restripe_done_bytes(const struct pool_volume *volume)
{
	return survey_goal(volume).done_bytes;
}

/* Windows */

static uint64_t stripe_at(const struct pool_volume *volume, uint64_t position)
{
	return segment_stripe(segments_find(volume, &position));
}

static bool begins_stripe(const struct pool_volume *volume, uint64_t position)
{
	const struct segment *segment;

	if (position == pool_volume_bytes(volume))
		return true;
	segment = segments_find(volume, &position);
	return !(position % segment_stripe(segment));
}

/* Keeps the window within its limit, and where that costs little, cuts no old stripe. */
static void trim(const struct pool_volume *volume, struct window *window)
{
	uint64_t size = pool_volume_bytes(volume), stripe = stripe_at(volume->goal, window->start);
	uint64_t most = MIN(size / FEWEST_WINDOWS,
			    MAX(LARGEST_WINDOW, size / WINDOWS_OF_A_LARGE_VOLUME));
	uint64_t stripes = MAX(1, MIN(window->bytes, most) / stripe);
	bool backwards = !window->is_detour && !begins_stripe(volume, window->start);
	uint64_t end = window->start + window->bytes;

	for (uint64_t n = stripes; n > stripes - MIN(stripes / 4, MOST_TRIMMED); n--) {
		if (begins_stripe(volume,
				  backwards ? end - n * stripe : window->start + n * stripe)) {
			stripes = n;
			break;
		}
	}
	window->bytes = stripes * stripe;
	if (backwards)
		window->start = end - window->bytes;
}

static uint64_t try_detour(const struct pool *pool, struct pool_volume *volume,
			   const struct segment *like, struct segment on, uint64_t bytes)
{
	pool_layout_free(&volume->detour);
	volume->detour = pool_layout_new(volume);
	bytes = space_add_segment(pool, volume->detour, on.extents, on.width, like->unit, bytes);
	return bytes - bytes % segment_stripe(like);
}

/*
 * Sets volume->detour to free space for up to @bytes, and returns how many. It
 * is laid out as @like, unless one member of @widest has far more room alone.
 */
static uint64_t find_detour(const struct pool *pool, struct pool_volume *volume,
			    const struct segment *like, const struct segment *widest,
			    uint64_t bytes)
{
	uint64_t most = 2 * try_detour(pool, volume, like, *like, bytes);
	struct segment best = *like;

	for (size_t i = 0; most < bytes && i < widest->width; i++) {
		struct segment single = { .width = 1, .extents = &widest->extents[i] };
		uint64_t room = try_detour(pool, volume, like, single, bytes);

		if (room > most) {
			most = room;
			best = single;
		}
	}
	return try_detour(pool, volume, like, best, bytes);
}

/*
 * Data that makes way goes outside the goal, so that it has to only once. If
 * most of the room is inside, it only keeps clear of what is to move next.
 */
static uint64_t make_way(const struct pool *pool, struct pool_volume *volume,
			 const struct segment *like, uint64_t bytes, uint64_t next)
{
	struct pool_volume *goal = volume->goal, *kept = pool_layout_new(volume);
	uint64_t outside = find_detour(pool, volume, like, goal->segments, bytes);
	uint64_t anywhere;

	volume->goal = kept;
	anywhere = outside < bytes ? find_detour(pool, volume, like, goal->segments, bytes) : bytes;
	if (outside < anywhere / 2 || !outside)
		segments_append(kept, goal, next,
				MIN(next + MAX(anywhere / 2, stripe_at(goal, next)),
				    pool_volume_bytes(goal)));
	else
		volume->goal = goal;
	bytes = find_detour(pool, volume, like, goal->segments, bytes);

	volume->goal = goal;
	pool_layout_free(&kept);
	return bytes;
}

/* Whole stripes of the goal, from the one with byte @position to where its old segment ends. */
static struct window detour_for(const struct pool *pool, struct pool_volume *volume,
				uint64_t position, uint64_t next)
{
	uint64_t in_goal = position, in_old = position;
	const struct segment *like = segments_find(volume->goal, &in_goal);
	const struct segment *old = segments_find(volume, &in_old);
	uint64_t stripe = segment_stripe(like), before = in_goal % stripe;
	uint64_t after = MIN(segment_bytes(old) - in_old, segment_bytes(like) - in_goal);
	struct window window = { position - before, roundup(before + after, stripe), true };

	window.bytes = make_way(pool, volume, like, window.bytes, next);
	if (window.bytes) {
		trim(volume, &window);
		space_shrink(volume->detour, window.bytes);
	}
	return window;
}

bool restripe_next(const struct pool *pool, struct pool_volume *volume, struct window *window)
{
	struct survey survey = survey_goal(volume);
	struct window detour = { 0 };

	if (survey.is_blocked)
		detour = detour_for(pool, volume, survey.blocked_by, survey.first.start);

	/* A detour doubles the copying, but crumbs would take a commit each. */
	if (detour.bytes > 4 * survey.clear.bytes) {
		*window = detour;
		return true;
	}
	pool_layout_free(&volume->detour);
	*window = survey.clear;
	if (window->bytes)
		trim(volume, window);
	return window->bytes;
}

void restripe_place(const struct pool_volume *volume, const struct window *window,
		    struct pool_volume *place)
{
	if (window->is_detour)
		segments_append(place, volume->detour, 0, window->bytes);
	else
		segments_append(place, volume->goal, window->start, window->start + window->bytes);
}

static void take_segments(struct pool_volume *volume, struct pool_volume **from)
{
	struct pool_volume old = *volume;

	volume->segments = (*from)->segments;
	volume->segment_count = (*from)->segment_count;
	(*from)->segments = old.segments;
	(*from)->segment_count = old.segment_count;
	pool_layout_free(from);
}

void restripe_advance(struct pool_volume *volume, const struct window *window)
{
	struct pool_volume *after = pool_layout_new(volume);
	uint64_t size = pool_volume_bytes(volume);

	segments_append(after, volume, 0, window->start);
	restripe_place(volume, window, after);
	segments_append(after, volume, window->start + window->bytes, size);
	take_segments(volume, &after);

	volume->moves++;
	pool_layout_free(&volume->detour);
	if (restripe_done_bytes(volume) == size)
		take_segments(volume, &volume->goal);
}

/* By playing it through on a copy, which stands in for the volume meanwhile. */
bool restripe_estimate(const struct pool *pool, struct pool_volume *volume,
		       struct restripe_cost *cost)
{
	struct pool_volume real = *volume, *copy = segments_copy(volume);
	struct window window;
	bool done;

	*volume = *copy;
	volume->goal = segments_copy(real.goal);
	*cost = (struct restripe_cost){ 0 };
	done = restripe_done_bytes(volume) == pool_volume_bytes(volume);
	while (!done && cost->windows < MOST_WINDOWS && restripe_next(pool, volume, &window)) {
		restripe_advance(volume, &window);
		cost->bytes += window.bytes;
		cost->windows++;
		done = !volume->goal;
	}

	*copy = *volume;
	*volume = real;
	pool_layout_free(&copy);
	return done;
}

/* Goals */

/* What is left after the last whole stripe gets a smaller unit, or a single member. */
static bool add_tail(const struct pool *pool, struct pool_volume *goal, uint64_t bytes)
{
	const struct segment *last = &goal->segments[goal->segment_count - 1];
	size_t width = bytes % (last->width * goal->sector_size) ? 1 : last->width;
	uint64_t unit = greatest_common_divisor(last->unit, bytes / width);
	const struct extent *members = last->extents;

	for (size_t i = 0, tries = last->width / width; i < tries; i++) {
		uint64_t before = pool_volume_bytes(goal);

		if (space_add_segment(pool, goal, members + i, width, unit, bytes) == bytes)
			return true;
		space_shrink(goal, before);
	}
	return false;
}

/* The volume keeps its size to the byte, since a partition table may record its end. */
static bool fill_goal(const struct pool *pool, struct pool_volume *goal, uint64_t size,
		      uint64_t unit, const bool *allowed)
{
	struct segment last;
	uint64_t whole;

	space_grow(pool, goal, size, unit, allowed);
	if (!goal->segment_count)
		return false;
	last = goal->segments[goal->segment_count - 1];
	whole = pool_volume_bytes(goal);
	if (whole > size)
		whole -= segment_stripe(&last);
	if (!whole || size - whole >= segment_stripe(&last))
		return false;
	space_shrink(goal, whole);
	return whole == size || add_tail(pool, goal, size - whole);
}

/* Where the volume's data on @member ends. */
static uint64_t data_end(const struct pool_volume *volume, size_t member)
{
	uint64_t end = 0;

	for (const struct segment *s = volume->segments;
	     s < volume->segments + volume->segment_count; s++)
		for (size_t i = 0; i < s->width; i++)
			if (s->extents[i].member == member)
				end = MAX(end, s->extents[i].offset + s->share);
	return end;
}

enum placing {
	APART,		/* in free space only */
	LOW,		/* over the volume itself, as far out as it goes */
	HIGH,		/* the same, then slid inwards as far as that uncovers the volume */
	PLACINGS
};

static bool place_goal(const struct pool *pool, struct pool_volume *volume, enum placing placing,
		       uint64_t unit, const bool *allowed)
{
	struct pool_volume real = *volume, *goal = volume->goal;
	bool fits;

	if (placing != APART)
		volume->segment_count = 0;
	fits = fill_goal(pool, goal, pool_volume_bytes(&real), unit, allowed);

	for (size_t s = goal->segment_count; fits && placing == HIGH && s--;)
		for (size_t i = 0; i < goal->segments[s].width; i++)
			space_slide(pool, &goal->segments[s], i,
				    data_end(&real, goal->segments[s].extents[i].member));
	*volume = real;
	return fits;
}

struct candidate {
	struct pool_volume *goal;
	double mean_width;
	struct restripe_cost cost;
};

/* The tail is left out, being less than a stripe. */
static double mean_width(const struct pool_volume *goal)
{
	double sum = 0, bytes = 0;

	for (const struct segment *s = goal->segments; s < goal->segments + goal->segment_count;
	     s++) {
		if (s == goal->segments || segment_bytes(s) >= segment_stripe(s - 1)) {
			sum += (double)segment_bytes(s) * s->width;
			bytes += segment_bytes(s);
		}
	}
	return sum / bytes;
}

static bool is_better(const struct candidate *a, const struct candidate *b)
{
	if (a->mean_width > 1.001 * b->mean_width || b->mean_width > 1.001 * a->mean_width)
		return a->mean_width > b->mean_width;
	if (a->goal->segment_count != b->goal->segment_count)
		return a->goal->segment_count < b->goal->segment_count;
	if (a->cost.bytes != b->cost.bytes)
		return a->cost.bytes < b->cost.bytes;
	return a->cost.windows < b->cost.windows;
}

bool restripe_set_goal(const struct pool *pool, struct pool_volume *volume, uint64_t unit,
		       uint64_t width, const bool *allowed)
{
	struct candidate best = { 0 };

	pool_layout_free(&volume->goal);
	pool_layout_free(&volume->detour);
	for (enum placing placing = 0; placing < PLACINGS; placing++) {
		struct candidate this = { .goal = pool_layout_new(volume) };

		this.goal->width = width;
		volume->goal = this.goal;
		if (place_goal(pool, volume, placing, unit, allowed) &&
		    restripe_estimate(pool, volume, &this.cost)) {
			this.mean_width = mean_width(this.goal);
			if (!best.goal || is_better(&this, &best)) {
				pool_layout_free(&best.goal);
				best = this;
				continue;
			}
		}
		pool_layout_free(&this.goal);
	}
	volume->goal = best.goal;
	return best.goal;
}
