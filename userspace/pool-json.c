// SPDX-License-Identifier: GPL-2.0-only
/* A pool as JSON. What is read may come from a damaged disk or an edited backup. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "diag.h"
#include "pool-space.h"
#include "report.h"
#include "setting.h"

/* Sums of 1,024 such amounts cannot overflow. */
#define MAX_AMOUNT (UINT64_C(1) << 53)

static void put_uuid(struct json_object *object, const char *key, const uuid_t uuid)
{
	json_put_text(object, key, uuid_text(uuid).text);
}

static void put_segment(struct json_object *object, const struct segment *segment)
{
	struct json_object *members, *offsets;

	json_put_count(object, "unit_bytes", segment->unit);
	json_put_count(object, "share_bytes", segment->share);
	members = json_put_array(object, "members");
	offsets = json_put_array(object, "offset_bytes");
	for (size_t i = 0; i < segment->width; i++) {
		json_object_array_add(members,
				      must(json_object_new_int64(segment->extents[i].member)));
		json_object_array_add(offsets,
				      must(json_object_new_int64(segment->extents[i].offset)));
	}
}

static void put_segments(struct json_object *object, const char *key,
			 const struct pool_volume *layout)
{
	struct json_object *segments = layout ? json_put_array(object, key) : NULL;

	for (size_t i = 0; layout && i < layout->segment_count; i++)
		put_segment(json_append_object(segments), &layout->segments[i]);
}

static void put_volume(struct json_object *object, const struct pool_volume *volume)
{

	json_put_text(object, "name", volume->name);
	put_uuid(object, "uuid", volume->uuid);
	json_put_count(object, "sector_bytes", volume->sector_size);
	json_put_count(object, "width", volume->width);
	json_put_bool(object, "pinned", volume->pinned);
	json_object_object_add(object, "settings", json_object_get(volume->settings));
	put_segments(object, "segments", volume);
	put_segments(object, "goal", volume->goal);
	put_segments(object, "detour", volume->detour);
	if (volume->moves)
		json_put_count(object, "moves", volume->moves);
}

struct json_object *pool_to_json(const struct pool *pool)
{
	struct json_object *root = must(json_object_new_object()), *array;

	json_put_count(root, "format", POOL_FORMAT);
	json_put_text(root, "name", pool->name);
	put_uuid(root, "uuid", pool->uuid);
	json_put_count(root, "sequence", pool->sequence);
	put_uuid(root, "owner", pool->owner);
	json_put_text(root, "owner_name", pool->owner_name);

	array = json_put_array(root, "members");
	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];
		struct json_object *object = json_append_object(array);

		put_uuid(object, "uuid", member->uuid);
		json_put_count(object, "size_bytes", member->bytes);
		json_put_count(object, "sector_bytes", member->sector_size);
		json_put_count(object, "full_stripe_bytes", member->full_stripe);
		json_put_count(object, "seen", member->seen);
		json_put_text(object, "last_path", member->last_path);
		if (member->calibration)
			json_object_object_add(object, "calibration",
					       json_object_get(member->calibration));
	}

	array = json_put_array(root, "volumes");
	for (size_t i = 0; i < pool->volume_count; i++)
		put_volume(json_append_object(array), &pool->volumes[i]);
	return root;
}

/* Reading */

static struct json_object *field(struct json_object *object, const char *key, enum json_type type)
{
	struct json_object *value = json_object_object_get(object, key);

	return json_object_is_type(value, type) ? value : NULL;
}

static size_t length_of(struct json_object *array)
{
	return array ? json_object_array_length(array) : 0;
}

static bool take_amount(struct json_object *value, uint64_t *amount)
{
	*amount = json_object_get_int64(value);
	return json_object_is_type(value, json_type_int) && *amount <= MAX_AMOUNT;
}

static bool get_amount(struct json_object *object, const char *key, uint64_t *amount)
{
	return take_amount(json_object_object_get(object, key), amount);
}

static bool get_sector_size(struct json_object *object, uint64_t *size)
{
	return get_amount(object, "sector_bytes", size) && *size >= SECTOR_SIZE &&
	       *size <= 4 * KIB && powerof2(*size);
}

static bool get_text(struct json_object *object, const char *key, char **text)
{
	struct json_object *value = field(object, key, json_type_string);

	*text = value ? must(strdup(json_object_get_string(value))) : NULL;
	return value;
}

static bool get_uuid(struct json_object *object, const char *key, uuid_t uuid)
{
	struct json_object *value = field(object, key, json_type_string);

	return value && !uuid_parse(json_object_get_string(value), uuid);
}

/* @taken is a set of words. */
static bool is_new(struct json_object *taken, const char *word)
{
	return !json_object_object_get_ex(taken, word, NULL) &&
	       !json_object_object_add(taken, word, NULL);
}

static const char *get_member(struct json_object *object, struct pool_member *member)
{
	snprintf(member->last_path, sizeof(member->last_path), "%s",
		 json_text_of(object, "last_path"));
	member->calibration = json_object_get(field(object, "calibration", json_type_object));
	if (!get_uuid(object, "uuid", member->uuid) || !get_amount(object, "seen", &member->seen) ||
	    !get_amount(object, "size_bytes", &member->bytes) ||
	    !get_sector_size(object, &member->sector_size) ||
	    !get_amount(object, "full_stripe_bytes", &member->full_stripe))
		return "a member has a missing or invalid field";
	if (member->bytes <= POOL_FRONT + POOL_TAIL || member->full_stripe % member->sector_size ||
	    member->full_stripe > UINT32_MAX)
		return "a member's geometry is impossible";
	return NULL;
}

static const char *get_segment(struct json_object *object, const struct pool *pool,
			       struct pool_volume *volume)
{
	struct json_object *members = field(object, "members", json_type_array);
	struct json_object *offsets = field(object, "offset_bytes", json_type_array);
	size_t width = length_of(members);
	struct segment *segment;

	if (!width || width > pool->member_count || width != length_of(offsets))
		return "a segment's members and offsets do not match";
	segment = volume_add_segment(volume, width);
	if (!get_amount(object, "unit_bytes", &segment->unit) ||
	    !get_amount(object, "share_bytes", &segment->share) || !segment->unit ||
	    segment->unit % volume->sector_size || !segment->share ||
	    segment->share % segment->unit)
		return "a segment is not made of whole units";

	for (size_t i = 0; i < width; i++) {
		struct extent *extent = &segment->extents[i];
		uint64_t index;

		if (!take_amount(json_object_array_get_idx(members, i), &index) ||
		    index >= pool->member_count)
			return "a segment lies on an unknown member";
		extent->member = index;
		if (!take_amount(json_object_array_get_idx(offsets, i), &extent->offset) ||
		    extent->offset < POOL_FRONT || extent->offset % volume->sector_size ||
		    extent->offset + segment->share > pool->members[index].bytes - POOL_TAIL)
			return "a segment lies outside its member's data area";
		if (pool->members[index].sector_size > volume->sector_size)
			return "a member's sectors are larger than those of a volume on it";
	}
	return NULL;
}

static const char *get_segments(struct json_object *segments, const struct pool *pool,
				struct pool_volume *layout)
{
	const char *fault = NULL;

	for (size_t i = 0; !fault && i < length_of(segments); i++)
		fault = get_segment(json_object_array_get_idx(segments, i), pool, layout);
	return fault;
}

static const char *get_restripe(struct json_object *object, const struct pool *pool,
				struct pool_volume *volume)
{
	struct json_object *goal = field(object, "goal", json_type_array);
	struct json_object *detour = field(object, "detour", json_type_array);
	const char *fault;

	if (json_object_object_get(object, "moves") && !get_amount(object, "moves", &volume->moves))
		return "a volume's count of moves is invalid";
	if (!goal)
		return NULL;
	volume->goal = pool_layout_new(volume);
	volume->detour = detour ? pool_layout_new(volume) : NULL;
	fault = get_segments(goal, pool, volume->goal) ?: get_segments(detour, pool, volume->detour);
	if (!fault && pool_volume_bytes(volume->goal) != pool_volume_bytes(volume))
		fault = "the goal of a restripe differs in size from its volume";
	return fault;
}

static const char *get_volume(struct json_object *object, const struct pool *pool,
			      struct pool_volume *volume)
{
	struct json_object *segments = field(object, "segments", json_type_array);
	struct json_object *pinned = field(object, "pinned", json_type_boolean);
	struct json_object_iter setting;

	volume->settings = json_object_get(field(object, "settings", json_type_object));
	volume->pinned = json_object_get_boolean(pinned);
	if (!get_text(object, "name", &volume->name) || !pool_name_is_valid(volume->name, false) ||
	    !get_uuid(object, "uuid", volume->uuid) ||
	    !get_sector_size(object, &volume->sector_size) ||
	    !get_amount(object, "width", &volume->width) || !pinned || !volume->settings ||
	    !length_of(segments))
		return "a volume has a missing or invalid field";

	json_object_object_foreachC(volume->settings, setting)
		if (!json_object_is_type(setting.val, json_type_string) ||
		    !setting_is_one_word(setting.key) ||
		    !setting_is_one_word(json_object_get_string(setting.val)))
			return "a volume's setting is not a pair of words";

	return get_segments(segments, pool, volume) ?: get_restripe(object, pool, volume);
}

static const char *get_pool(struct json_object *root, struct pool *pool, struct json_object *taken)
{
	struct json_object *members = field(root, "members", json_type_array);
	struct json_object *volumes = field(root, "volumes", json_type_array);
	const char *fault = NULL;
	uint64_t format;

	if (!get_amount(root, "format", &format) || format != POOL_FORMAT)
		return "its format version is unknown to this version of the tool";
	if (!get_text(root, "name", &pool->name) || !pool_name_is_valid(pool->name, true) ||
	    !get_uuid(root, "uuid", pool->uuid) || !get_amount(root, "sequence", &pool->sequence) ||
	    !get_uuid(root, "owner", pool->owner) ||
	    !get_text(root, "owner_name", &pool->owner_name) || !volumes ||
	    !length_of(members) || length_of(members) > POOL_MAX_MEMBERS)
		return "the pool has a missing or invalid field";

	for (size_t i = 0; !fault && i < length_of(members); i++) {
		struct pool_member *member = pool_add_member(pool);

		fault = get_member(json_object_array_get_idx(members, i), member);
		if (!fault && !is_new(taken, uuid_text(member->uuid).text))
			fault = "two members have one UUID";
	}
	for (size_t i = 0; !fault && i < length_of(volumes); i++) {
		struct pool_volume *volume = pool_add_volume(pool);

		fault = get_volume(json_object_array_get_idx(volumes, i), pool, volume);
		if (!fault && !(is_new(taken, volume->name) &&
				is_new(taken, uuid_text(volume->uuid).text)))
			fault = "two volumes have one name or UUID";
	}
	if (!fault && space_has_overlap(pool))
		fault = "two segments overlap";
	return fault;
}

const char *pool_from_text(struct pool *pool, const char *text, size_t length)
{
	struct json_object *root, *taken = must(json_object_new_object());
	struct json_tokener *tokener = must(json_tokener_new());
	const char *fault = "it is not a whole JSON object";

	*pool = (struct pool){ 0 };
	root = length <= INT32_MAX ? json_tokener_parse_ex(tokener, text, length) : NULL;
	if (json_object_is_type(root, json_type_object))
		fault = get_pool(root, pool, taken);
	json_object_put(taken);
	json_object_put(root);
	json_tokener_free(tokener);
	return fault;
}
