// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "pool/pool.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.+-"

struct uuid_text uuid_text(const uuid_t uuid)
{
	struct uuid_text result;

	uuid_unparse_lower(uuid, result.text);
	return result;
}

bool pool_name_is_valid(const char *name, bool of_pool)
{
	size_t length = strlen(name);

	return length && length <= POOL_MAX_NAME && strspn(name, NAME_CHARACTERS) == length &&
	       *name != '.' && *name != '-' && !(of_pool && strchr(name, '-'));
}

int pool_check_name(const char *name, bool of_pool)
{
	if (pool_name_is_valid(name, of_pool))
		return 0;
	return fail(EXIT_USAGE,
		    "'%s' cannot be the name of a %s: use 1 to %d letters, digits or %s, not starting with . or -",
		    name, of_pool ? "pool" : "volume", POOL_MAX_NAME, of_pool ? "_.+" : "_.+-");
}

/* Doubles at each power of two, so that appending costs the same at any size. */
static void *grow(void *array, size_t count, size_t size)
{
	if (!(count & (count - 1)))
		array = must(reallocarray(array, count ? 2 * count : 1, size));
	memset(array + count * size, 0, size);
	return array;
}

struct pool_member *pool_add_member(struct pool *pool)
{
	pool->members = grow(pool->members, pool->member_count, sizeof(*pool->members));
	return &pool->members[pool->member_count++];
}

struct pool_volume *pool_add_volume(struct pool *pool)
{
	pool->volumes = grow(pool->volumes, pool->volume_count, sizeof(*pool->volumes));
	return &pool->volumes[pool->volume_count++];
}

struct segment *volume_add_segment(struct pool_volume *volume, size_t width)
{
	struct segment *segment;

	volume->segments = grow(volume->segments, volume->segment_count, sizeof(*segment));
	segment = &volume->segments[volume->segment_count++];
	segment->width = width;
	segment->extents = must(calloc(width, sizeof(*segment->extents)));
	return segment;
}

void volume_drop_segment(struct pool_volume *volume)
{
	free(volume->segments[--volume->segment_count].extents);
}

static void free_geometry(struct pool_volume *volume)
{
	while (volume->segment_count)
		volume_drop_segment(volume);
	free(volume->segments);
	pool_layout_free(&volume->goal);
	pool_layout_free(&volume->detour);
}

struct pool_volume *pool_layout_new(const struct pool_volume *volume)
{
	struct pool_volume *layout = must(calloc(1, sizeof(*layout)));

	layout->sector_size = volume->sector_size;
	return layout;
}

void pool_layout_free(struct pool_volume **layout)
{
	if (*layout)
		free_geometry(*layout);
	free(*layout);
	*layout = NULL;
}

static void renumber(struct pool_volume *volume, size_t dropped)
{
	if (!volume)
		return;
	for (size_t s = 0; s < volume->segment_count; s++)
		for (size_t e = 0; e < volume->segments[s].width; e++)
			if (volume->segments[s].extents[e].member > dropped)
				volume->segments[s].extents[e].member--;
	renumber(volume->goal, dropped);
	renumber(volume->detour, dropped);
}

/* No volume may claim it. */
void pool_drop_member(struct pool *pool, size_t index)
{
	json_object_put(pool->members[index].calibration);
	memmove(&pool->members[index], &pool->members[index + 1],
		(--pool->member_count - index) * sizeof(*pool->members));

	for (size_t v = 0; v < pool->volume_count; v++)
		renumber(&pool->volumes[v], index);
}

void pool_drop_volume(struct pool *pool, struct pool_volume *volume)
{
	free_geometry(volume);
	free(volume->name);
	json_object_put(volume->settings);
	memmove(volume, volume + 1,
		(pool->volumes + --pool->volume_count - volume) * sizeof(*volume));
}

void pool_drop_log(struct pool *pool)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		pool->volumes[i].ring = (struct ring){ 0 };
	if (pool->log)
		json_object_put(pool->log->device.calibration);
	free(pool->log);
	pool->log = NULL;
}

void pool_free(struct pool *pool)
{
	pool_drop_log(pool);
	while (pool->volume_count)
		pool_drop_volume(pool, &pool->volumes[pool->volume_count - 1]);
	free(pool->volumes);
	while (pool->member_count)
		json_object_put(pool->members[--pool->member_count].calibration);
	free(pool->members);
	free(pool->name);
	free(pool->owner_name);
	*pool = (struct pool){ 0 };
}

struct pool_volume *pool_find_volume(const struct pool *pool, const char *name)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!strcmp(pool->volumes[i].name, name))
			return &pool->volumes[i];
	return NULL;
}

struct pool_volume *pool_find_volume_by_uuid(const struct pool *pool, const uuid_t uuid)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!uuid_compare(pool->volumes[i].uuid, uuid))
			return &pool->volumes[i];
	return NULL;
}

struct pool_member *pool_find_member(const struct pool *pool, const uuid_t uuid)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (!uuid_compare(pool->members[i].uuid, uuid))
			return &pool->members[i];
	return NULL;
}

struct pool_member *pool_find_device(const struct pool *pool, const uuid_t uuid)
{
	if (pool->log && !uuid_compare(pool->log->device.uuid, uuid))
		return &pool->log->device;
	return pool_find_member(pool, uuid);
}

uint64_t pool_volume_bytes(const struct pool_volume *volume)
{
	uint64_t bytes = 0;

	for (size_t i = 0; i < volume->segment_count; i++)
		bytes += volume->segments[i].share * volume->segments[i].width;
	return bytes;
}

bool pool_volume_uses(const struct pool_volume *volume, size_t member)
{
	for (size_t s = 0; s < volume->segment_count; s++)
		for (size_t e = 0; e < volume->segments[s].width; e++)
			if (volume->segments[s].extents[e].member == member)
				return true;
	return false;
}

bool pool_volume_claims(const struct pool_volume *volume, size_t member)
{
	return volume && (pool_volume_uses(volume, member) ||
			  pool_volume_claims(volume->goal, member) ||
			  pool_volume_claims(volume->detour, member));
}
