// SPDX-License-Identifier: GPL-2.0-only
/*
 * Space goes out from the low addresses, which are the outer, faster tracks. A
 * segment ends where one of its members runs out of room, and the volume goes on
 * in another, so members may differ in size.
 */
#include <stdlib.h>

#include "diag.h"
#include "pool-space.h"

/* Keeps extents aligned for drives with large physical sectors, and for blocks. */
#define ALIGNMENT (4 * KIB)

struct range {
	uint64_t start, end;
};

/* What is taken on one member, in ascending order. */
struct map {
	struct range *ranges;
	size_t count, room;
	uint64_t used;
};

static int compare_ranges(const void *a, const void *b)
{
	const struct range *x = a, *y = b;

	return (x->start > y->start) - (x->start < y->start);
}

static void map_segment(struct map *maps, const struct segment *segment)
{
	for (size_t i = 0; i < segment->width; i++) {
		const struct extent *extent = &segment->extents[i];
		struct map *map = &maps[extent->member];

		if (map->count == map->room) {
			map->room = 2 * map->room + 4;
			map->ranges = must(reallocarray(map->ranges, map->room, sizeof(struct range)));
		}
		map->ranges[map->count++] =
			(struct range){ extent->offset, extent->offset + segment->share };
		map->used += segment->share;
	}
}

static struct map *maps_new(const struct pool *pool)
{
	struct map *maps = must(calloc(pool->member_count, sizeof(*maps)));

	for (size_t v = 0; v < pool->volume_count; v++)
		for (size_t s = 0; s < pool->volumes[v].segment_count; s++)
			map_segment(maps, &pool->volumes[v].segments[s]);
	for (size_t i = 0; i < pool->member_count; i++)
		if (maps[i].count)
			qsort(maps[i].ranges, maps[i].count, sizeof(struct range), compare_ranges);
	return maps;
}

static void maps_free(struct map *maps, const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		free(maps[i].ranges);
	free(maps);
}

bool space_has_overlap(const struct pool *pool)
{
	struct map *maps = maps_new(pool);
	bool overlap = false;

	for (size_t m = 0; m < pool->member_count; m++)
		for (size_t i = 1; i < maps[m].count; i++)
			overlap |= maps[m].ranges[i].start < maps[m].ranges[i - 1].end;
	maps_free(maps, pool);
	return overlap;
}

uint64_t space_capacity(const struct pool_member *member)
{
	return member->bytes - POOL_FRONT - POOL_TAIL;
}

uint64_t *space_used(const struct pool *pool)
{
	uint64_t *used = must(calloc(pool->member_count, sizeof(*used)));
	struct map *maps = maps_new(pool);

	for (size_t i = 0; i < pool->member_count; i++)
		used[i] = maps[i].used;
	maps_free(maps, pool);
	return used;
}

/* Placing a segment */

struct candidate {
	size_t member;
	bool familiar;		/* the volume is on it already */
	double load;
};

static uint64_t least_common_multiple(uint64_t a, uint64_t b)
{
	uint64_t x = a, y = b;

	while (y) {
		uint64_t rest = x % y;

		x = y;
		y = rest;
	}
	return a / x * b;
}

/* The outermost gap that holds @wanted, or else the largest. In whole units. */
static struct range find_gap(const struct pool_member *member, const struct map *map,
			     uint64_t unit, uint64_t wanted)
{
	uint64_t alignment = least_common_multiple(ALIGNMENT, member->full_stripe ?: 1);
	struct range best = { 0 };

	for (size_t i = 0; i <= map->count && best.end - best.start < wanted; i++) {
		uint64_t start = roundup(i ? map->ranges[i - 1].end : POOL_FRONT, alignment);
		uint64_t end = i < map->count ? map->ranges[i].start : member->bytes - POOL_TAIL;

		if (start < end && (end - start) / unit * unit > best.end - best.start)
			best = (struct range){ start, start + (end - start) / unit * unit };
	}
	return best;
}

static int by_preference(const void *a, const void *b)
{
	const struct candidate *x = a, *y = b;

	if (x->familiar != y->familiar)
		return y->familiar - x->familiar;
	if (x->load != y->load)
		return x->load < y->load ? -1 : 1;
	return x->member < y->member ? -1 : 1;
}

static int by_member(const void *a, const void *b)
{
	return ((const struct candidate *)a)->member < ((const struct candidate *)b)->member ? -1 : 1;
}

/* Fills in @chosen, and returns their number: 0 if too few members have room. */
static size_t choose_members(const struct pool *pool, const struct pool_volume *volume,
			     const struct map *maps, uint64_t unit, const bool *allowed,
			     struct candidate *chosen)
{
	size_t count = 0;

	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];
		/* With larger sectors, the volume's own would change under its file system. */
		bool fits = !volume->segment_count || member->sector_size <= volume->sector_size;

		if (allowed[i] && fits && find_gap(member, &maps[i], unit, unit).end)
			chosen[count++] = (struct candidate){
				i, pool_volume_uses(volume, i),
				(double)maps[i].used / space_capacity(member)
			};
	}
	if (!volume->width)
		return count;
	if (count < volume->width)
		return 0;
	qsort(chosen, count, sizeof(*chosen), by_preference);
	qsort(chosen, volume->width, sizeof(*chosen), by_member);
	return volume->width;
}

/* Whole full stripes spare an md array from reading in order to write. */
static uint64_t unit_for(const struct pool *pool, const struct candidate *chosen, size_t width,
			 uint64_t unit)
{
	uint64_t grain = SECTOR_SIZE;

	for (size_t i = 0; i < width; i++) {
		const struct pool_member *member = &pool->members[chosen[i].member];
		uint64_t both = least_common_multiple(grain, member->full_stripe ?: member->sector_size);

		/* Arrays of too many shapes have no useful unit in common. */
		grain = both <= GIB ? both : least_common_multiple(grain, member->sector_size);
	}
	return roundup(unit, grain);
}

static bool continues(const struct segment *before, const struct segment *after)
{
	if (before->width != after->width || before->unit != after->unit)
		return false;
	for (size_t i = 0; i < after->width; i++)
		if (before->extents[i].member != after->extents[i].member ||
		    before->extents[i].offset + before->share != after->extents[i].offset)
			return false;
	return true;
}

static void drop_last_segment(struct pool_volume *volume)
{
	free(volume->segments[--volume->segment_count].extents);
}

/* Returns the bytes added. */
static uint64_t place(const struct pool *pool, struct pool_volume *volume, const struct map *maps,
		      const struct candidate *chosen, size_t width, uint64_t unit, uint64_t bytes)
{
	uint64_t wanted = DIV_ROUND_UP(bytes, width * unit) * unit, share = wanted;
	struct segment *segment = volume_add_segment(volume, width);

	for (size_t i = 0; i < width; i++) {
		const struct pool_member *member = &pool->members[chosen[i].member];
		struct range gap = find_gap(member, &maps[chosen[i].member], unit, wanted);

		segment->extents[i] = (struct extent){ chosen[i].member, gap.start };
		share = MIN(share, gap.end - gap.start);
		volume->sector_size = MAX(volume->sector_size, member->sector_size);
	}
	segment->unit = unit;
	segment->share = share;

	if (volume->segment_count > 1 && continues(segment - 1, segment)) {
		segment[-1].share += share;
		drop_last_segment(volume);
	} else if (!share) {
		drop_last_segment(volume);
	}
	return share * width;
}

uint64_t space_grow(const struct pool *pool, struct pool_volume *volume, uint64_t bytes,
		    uint64_t unit, const bool *allowed)
{
	struct candidate *chosen = must(calloc(pool->member_count, sizeof(*chosen)));
	uint64_t added = 0, step = 1;

	while (added < bytes && step) {
		struct map *maps = maps_new(pool);
		size_t width = choose_members(pool, volume, maps, unit, allowed, chosen);

		if (!volume->segment_count)
			unit = unit_for(pool, chosen, width, unit);
		step = width ? place(pool, volume, maps, chosen, width, unit, bytes - added) : 0;
		added += step;
		maps_free(maps, pool);
	}
	free(chosen);
	return added;
}

void space_shrink(struct pool_volume *volume, uint64_t bytes)
{
	size_t kept = 0;

	for (; bytes && kept < volume->segment_count; kept++) {
		struct segment *segment = &volume->segments[kept];
		uint64_t stripes = DIV_ROUND_UP(bytes, segment->width * segment->unit);

		segment->share = MIN(segment->share, stripes * segment->unit);
		bytes -= MIN(bytes, segment->share * segment->width);
	}
	while (volume->segment_count > kept)
		drop_last_segment(volume);
}
