// SPDX-License-Identifier: GPL-2.0-only
/*
 * Space goes out from the low addresses, which are the outer, faster tracks. A
 * segment ends where one of its members runs out of room, and the volume goes on
 * in another, so members may differ in size.
 */
#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/diag.h"
#include "pool/segments.h"
#include "pool/space.h"

/* Keeps extents aligned for drives with large physical sectors, and for blocks. */
#define ALIGNMENT (4 * KIB)

struct range {
	uint64_t start, end;
};

struct claim {
	uint64_t start, end;
	const struct pool_volume *owner;
	bool is_goal;		/* may lie over its owner's other space */
};

/* What is taken on one member, in ascending order. */
struct map {
	struct claim *ranges;
	size_t count, room;
	uint64_t used;
};

static int compare_ranges(const void *a, const void *b)
{
	const struct claim *x = a, *y = b;

	return (x->start > y->start) - (x->start < y->start);
}

static void map_segment(struct map *maps, const struct segment *segment,
			const struct pool_volume *owner, bool is_goal)
{
	for (size_t i = 0; i < segment->width; i++) {
		const struct extent *extent = &segment->extents[i];
		struct map *map = &maps[extent->member];

		if (map->count == map->room) {
			map->room = 2 * map->room + 4;
			map->ranges =
				must(reallocarray(map->ranges, map->room, sizeof(struct claim)));
		}
		map->ranges[map->count++] = (struct claim){
			extent->offset, extent->offset + segment->share, owner, is_goal
		};
	}
}

static void map_layout(struct map *maps, const struct pool_volume *layout,
		       const struct pool_volume *owner)
{
	for (size_t s = 0; layout && s < layout->segment_count; s++)
		map_segment(maps, &layout->segments[s], owner, layout == owner->goal);
}

static struct map *claims_new(const struct pool *pool)
{
	struct map *maps = must(calloc(pool->member_count, sizeof(*maps)));

	for (size_t v = 0; v < pool->volume_count; v++) {
		const struct pool_volume *volume = &pool->volumes[v];

		map_layout(maps, volume, volume);
		map_layout(maps, volume->goal, volume);
		map_layout(maps, volume->detour, volume);
	}
	for (size_t i = 0; i < pool->member_count; i++)
		if (maps[i].count)
			qsort(maps[i].ranges, maps[i].count, sizeof(struct claim), compare_ranges);
	return maps;
}

/* The claims, with those that overlap made one. */
static struct map *maps_new(const struct pool *pool)
{
	struct map *maps = claims_new(pool);

	for (struct map *map = maps; map < maps + pool->member_count; map++) {
		size_t count = map->count;

		map->count = 0;
		for (size_t i = 0; i < count; i++) {
			if (!map->count || map->ranges[i].start >= map->ranges[map->count - 1].end)
				map->ranges[map->count++] = map->ranges[i];
			else if (map->ranges[i].end > map->ranges[map->count - 1].end)
				map->ranges[map->count - 1].end = map->ranges[i].end;
		}
		for (size_t i = 0; i < map->count; i++)
			map->used += map->ranges[i].end - map->ranges[i].start;
	}
	return maps;
}

static void maps_free(struct map *maps, const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		free(maps[i].ranges);
	free(maps);
}

static bool map_has_overlap(const struct map *map)
{
	for (const struct claim *a = map->ranges; a && a < map->ranges + map->count; a++)
		for (const struct claim *b = a + 1;
		     b < map->ranges + map->count && b->start < a->end; b++)
			if (a->owner != b->owner || a->is_goal == b->is_goal)
				return true;
	return false;
}

bool space_has_overlap(const struct pool *pool)
{
	struct map *maps = claims_new(pool);
	bool overlap = false;

	for (size_t m = 0; m < pool->member_count; m++)
		overlap |= map_has_overlap(&maps[m]);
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

uint64_t space_end(const struct pool *pool, size_t member)
{
	struct map *maps = maps_new(pool), *map = &maps[member];
	uint64_t end = map->count ? map->ranges[map->count - 1].end : POOL_FRONT;

	maps_free(maps, pool);
	return end;
}

/* Placing a segment */

enum gap_choice {
	OUTERMOST,	/* that is large enough */
	LARGEST,
};

struct candidate {
	size_t member;
	bool familiar;		/* the volume is on it already */
	double load;
};

static uint64_t alignment_of(const struct pool_member *member)
{
	return least_common_multiple(ALIGNMENT, member->full_stripe ?: 1);
}

/* The outermost gap that holds @wanted, or else the largest. In whole units. */
static struct range find_gap(const struct pool_member *member, const struct map *map,
			     uint64_t unit, uint64_t wanted)
{
	uint64_t alignment = alignment_of(member);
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
		bool fits = !volume->sector_size || member->sector_size <= volume->sector_size;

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
			 uint64_t unit, uint64_t sector_size)
{
	uint64_t grain = MAX(sector_size, SECTOR_SIZE);

	for (size_t i = 0; i < width; i++) {
		const struct pool_member *member = &pool->members[chosen[i].member];
		uint64_t both = least_common_multiple(grain, member->full_stripe ?: member->sector_size);

		/* Arrays of too many shapes have no useful unit in common. */
		grain = both <= GIB ? both : least_common_multiple(grain, member->sector_size);
	}
	return roundup(unit, grain);
}

/* Returns the bytes added. */
static uint64_t place(const struct pool *pool, struct pool_volume *volume, const struct map *maps,
		      const struct candidate *chosen, size_t width, uint64_t unit, uint64_t bytes,
		      enum gap_choice choice)
{
	uint64_t wanted = DIV_ROUND_UP(bytes, width * unit) * unit, share = wanted;
	struct segment *segment = volume_add_segment(volume, width);

	for (size_t i = 0; i < width; i++) {
		const struct pool_member *member = &pool->members[chosen[i].member];
		struct range gap = find_gap(member, &maps[chosen[i].member], unit,
					    choice == LARGEST ? UINT64_MAX : wanted);

		segment->extents[i] = (struct extent){ chosen[i].member, gap.start };
		share = MIN(share, gap.end - gap.start);
		volume->sector_size = MAX(volume->sector_size, member->sector_size);
	}
	segment->unit = unit;
	segment->share = share;

	if (share)
		segments_join_last(volume);
	else
		volume_drop_segment(volume);
	return share * width;
}

static uint64_t fill(const struct pool *pool, struct pool_volume *volume, uint64_t bytes,
		     uint64_t unit, const bool *allowed, enum gap_choice choice)
{
	struct candidate *chosen = must(calloc(pool->member_count, sizeof(*chosen)));
	uint64_t added = 0, step = 1;

	while (added < bytes && step) {
		struct map *maps = maps_new(pool);
		size_t width = choose_members(pool, volume, maps, unit, allowed, chosen);

		if (!volume->segment_count)
			unit = unit_for(pool, chosen, width, unit, volume->sector_size);
		step = width ? place(pool, volume, maps, chosen, width, unit, bytes - added,
				     choice) : 0;
		added += step;
		maps_free(maps, pool);
	}
	free(chosen);
	return added;
}

static void take_back(struct pool_volume *volume, uint64_t old_bytes, uint64_t old_sector_size)
{
	space_shrink(volume, old_bytes);
	volume->sector_size = old_sector_size;
}

uint64_t space_room(const struct pool *pool, struct pool_volume *volume, uint64_t unit,
		    const bool *allowed)
{
	uint64_t old_bytes = pool_volume_bytes(volume), old_sector_size = volume->sector_size;
	uint64_t room = fill(pool, volume, INT64_MAX, unit, allowed, LARGEST);

	take_back(volume, old_bytes, old_sector_size);
	return room;
}

/*
 * Which gaps are outermost and large enough depends on the size, and with them
 * how much is left in pieces too small to use. The largest gaps are the same
 * for every size, so they say what fits, and any size up to that fits in them.
 */
uint64_t space_grow(const struct pool *pool, struct pool_volume *volume, uint64_t bytes,
		    uint64_t unit, const bool *allowed)
{
	uint64_t old_bytes = pool_volume_bytes(volume), old_sector_size = volume->sector_size;
	uint64_t room = space_room(pool, volume, unit, allowed);
	uint64_t added = fill(pool, volume, bytes, unit, allowed, OUTERMOST);

	/* Rounding up to a stripe must not take it past what is said to fit. */
	if (added >= bytes && (added <= room || bytes > room))
		return added;
	take_back(volume, old_bytes, old_sector_size);
	return fill(pool, volume, bytes, unit, allowed, LARGEST);
}

uint64_t space_add_segment(const struct pool *pool, struct pool_volume *volume,
			   const struct extent *members, size_t width, uint64_t unit,
			   uint64_t bytes)
{
	struct candidate *chosen = must(calloc(width, sizeof(*chosen)));
	struct map *maps = maps_new(pool);

	for (size_t i = 0; i < width; i++)
		chosen[i].member = members[i].member;
	bytes = place(pool, volume, maps, chosen, width, unit, bytes, OUTERMOST);
	maps_free(maps, pool);
	free(chosen);
	return bytes;
}

uint64_t space_find_extent(const struct pool *pool, size_t index, uint64_t bytes, uint64_t wanted)
{
	const struct pool_member *member = &pool->members[index];
	struct map *maps = maps_new(pool), *map = &maps[index];
	struct range gap = find_gap(member, map, bytes, bytes);
	bool is_free = wanted >= POOL_FRONT && !(wanted % alignment_of(member)) &&
		       wanted + bytes <= member->bytes - POOL_TAIL;

	for (size_t i = 0; i < map->count; i++)
		is_free &= map->ranges[i].end <= wanted || map->ranges[i].start >= wanted + bytes;
	maps_free(maps, pool);
	return is_free ? wanted : gap.start;
}

void space_slide(const struct pool *pool, struct segment *segment, size_t extent, uint64_t offset)
{
	struct extent *moved = &segment->extents[extent];
	const struct pool_member *member = &pool->members[moved->member];
	uint64_t limit = member->bytes - POOL_TAIL, alignment = alignment_of(member);
	struct map *maps = maps_new(pool), *map = &maps[moved->member];

	for (size_t i = map->count; i-- && map->ranges[i].start > moved->offset;)
		limit = map->ranges[i].start;
	offset = MIN(roundup(offset, alignment), (limit - segment->share) / alignment * alignment);
	moved->offset = MAX(moved->offset, offset);
	maps_free(maps, pool);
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
		volume_drop_segment(volume);
}
