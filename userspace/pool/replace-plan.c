// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdlib.h>

#include "base/diag.h"
#include "pool/member-disk.h"
#include "pool/replace-plan.h"
#include "pool/segments.h"
#include "pool/space.h"

struct piece {
	struct extent *extent;
	uint64_t bytes;
};

struct piece_list {
	struct piece *pieces;
	size_t count;
	uint64_t bytes;
};

static const char *path_of(const struct pool *pool, size_t member)
{
	const struct member_disk *disk = pool->members[member].disk;

	return disk ? disk->path : pool->members[member].last_path;
}

static struct extent *extent_on(const struct segment *segment, size_t member)
{
	for (size_t i = 0; i < segment->width; i++)
		if (segment->extents[i].member == member)
			return &segment->extents[i];
	return NULL;
}

static int check_volume(const struct pool *pool, const struct pool_volume *volume, size_t old,
			size_t new)
{
	const struct pool_volume *goal = volume->goal;

	if (goal && goal->is_swap && !pool_volume_uses(goal, old) && pool_volume_uses(goal, new))
		return 0;
	if (goal)
		return fail(EXIT_BUSY,
			    "%s/%s is partly restriped; finish that, or end it with 'adaptstripe restripe --abort %s/%s'",
			    pool->name, volume->name, pool->name, volume->name);
	if (pool->members[new].sector_size > volume->sector_size)
		return fail(EXIT_BAD_INPUT,
			    "%s has sectors of %" PRIu64 " bytes, which are too large for %s/%s",
			    path_of(pool, new), pool->members[new].sector_size, pool->name,
			    volume->name);
	for (size_t i = 0; i < volume->segment_count; i++)
		if (extent_on(&volume->segments[i], old) && extent_on(&volume->segments[i], new))
			return fail(EXIT_BAD_INPUT,
				    "%s/%s is striped over both %s and %s; 'adaptstripe pool remove' moves it off one",
				    pool->name, volume->name, path_of(pool, old), path_of(pool, new));
	return 0;
}

/* The goal's extents are still on @old, and are listed. */
static void begin_goal(struct pool_volume *volume, size_t old, struct piece_list *list)
{
	volume->goal = segments_copy(volume);
	volume->goal->is_swap = true;
	for (size_t i = 0; i < volume->goal->segment_count; i++) {
		const struct segment *segment = &volume->goal->segments[i];

		if (!extent_on(segment, old))
			continue;
		list->pieces = must(reallocarray(list->pieces, list->count + 1, sizeof(struct piece)));
		list->pieces[list->count++] = (struct piece){ extent_on(segment, old), segment->share };
		list->bytes += segment->share;
	}
}

static int compare_pieces(const void *a, const void *b)
{
	const struct piece *x = a, *y = b;

	return (x->extent->offset > y->extent->offset) - (x->extent->offset < y->extent->offset);
}

/* The pieces keep their order, so that fast tracks stay fast, and their offsets if all can. */
static bool place_pieces(const struct pool *pool, struct piece_list *list, size_t old, size_t new)
{
	bool keeps_offsets = space_end(pool, old) <= pool->members[new].bytes - POOL_TAIL &&
			     space_end(pool, new) == POOL_FRONT && !pool->members[new].full_stripe;

	if (list->count)
		qsort(list->pieces, list->count, sizeof(struct piece), compare_pieces);
	for (struct piece *piece = list->pieces; piece < list->pieces + list->count; piece++) {
		uint64_t offset = space_find_extent(pool, new, piece->bytes,
						    keeps_offsets ? piece->extent->offset : 0);

		if (!offset)
			return false;
		*piece->extent = (struct extent){ new, offset };
	}
	return true;
}

int replace_plan(struct pool *pool, size_t old, size_t new)
{
	struct piece_list list = { 0 };
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		struct pool_volume *volume = &pool->volumes[i];

		if (!pool_volume_claims(volume, old))
			continue;
		r = check_volume(pool, volume, old, new);
		if (!r && !volume->goal)
			begin_goal(volume, old, &list);
	}
	if (!r && !place_pieces(pool, &list, old, new))
		r = fail(EXIT_NO_SPACE,
			 "%s has no room for the %s that %s holds; an empty disk of %" PRIu64 " bytes would do",
			 path_of(pool, new), human_size(list.bytes).text, path_of(pool, old),
			 list.bytes + POOL_FRONT + POOL_TAIL +
			 list.count * (pool->members[new].full_stripe ?: LABEL_BLOCK));
	free(list.pieces);
	return r;
}
