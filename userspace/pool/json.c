// SPDX-License-Identifier: GPL-2.0-only
/* A pool as JSON. What is read may come from a damaged disk or an edited backup. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/report.h"
#include "device/tunable.h"
#include "pool/json.h"
#include "pool/log-space.h"
#include "pool/space.h"
#include "pool/table.h"

#define GUARDED_SECTOR_KEY "guarded_sector_bytes"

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

static void put_ring(struct json_object *object, const struct ring *ring)
{
	json_put_count(object, "offset_bytes", ring->offset);
	json_put_count(object, "size_bytes", ring->bytes);
}

/* Version 0.1.0 would start such a volume wrongly. It refuses a pool that lacks the usual key. */
static const char *sector_key(const struct pool *pool, const struct pool_volume *volume)
{
	if (pool->format == POOL_FIRST_FORMAT &&
	    (volume->blanking || table_needs_sector_size(pool, volume) ||
	     (volume->goal && table_needs_sector_size(pool, volume->goal))))
		return GUARDED_SECTOR_KEY;
	return "sector_bytes";
}

static void put_volume(struct json_object *object, const struct pool *pool,
		       const struct pool_volume *volume)
{
	json_put_text(object, "name", volume->name);
	put_uuid(object, "uuid", volume->uuid);
	json_put_count(object, sector_key(pool, volume), volume->sector_size);
	json_put_count(object, "width", volume->width);
	json_put_bool(object, "pinned", volume->pinned);
	json_object_object_add(object, "settings", json_object_get(volume->settings));
	put_segments(object, "segments", volume);
	put_segments(object, "goal", volume->goal);
	put_segments(object, "detour", volume->detour);
	if (volume->goal && volume->goal->is_swap)
		json_put_bool(object, "swap", true);
	if (volume->blanking)
		json_put_bool(object, "blanking", true);
	if (volume->moves)
		json_put_count(object, "moves", volume->moves);
	/* A restripe starts its volume. */
	if (volume->stopped && !volume->goal)
		json_put_bool(object, "stopped", true);
	if (volume->anchor)
		json_put_count(object, "anchor_bytes", volume->anchor);
	if (volume->ring.bytes)
		put_ring(json_put_object(object, "ring"), &volume->ring);
	if (volume->unlogged)
		json_put_bool(object, "unlogged", true);
}

static void put_member(struct json_object *object, const struct pool_member *member)
{
	put_uuid(object, "uuid", member->uuid);
	json_put_count(object, "size_bytes", member->bytes);
	json_put_count(object, "sector_bytes", member->sector_size);
	json_put_count(object, "full_stripe_bytes", member->full_stripe);
	json_put_count(object, "seen", member->seen);
	json_put_text(object, "last_path", member->last_path);
	if (!uuid_is_null(member->identity))
		put_uuid(object, "identity", member->identity);
	if (member->calibration)
		json_object_object_add(object, "calibration", json_object_get(member->calibration));
}

static void put_log(struct json_object *object, const struct pool_log *log)
{
	put_member(object, &log->device);
	json_put_bool(object, "rotational", log->is_rotational);
	json_put_count(object, "durable_write_us", log->write_us);
}

struct json_object *pool_to_json(const struct pool *pool)
{
	struct json_object *root = must(json_object_new_object()), *array;

	json_put_count(root, "format", pool->format);
	json_put_text(root, "name", pool->name);
	put_uuid(root, "uuid", pool->uuid);
	json_put_count(root, "sequence", pool->sequence);
	put_uuid(root, "owner", pool->owner);
	json_put_text(root, "owner_name", pool->owner_name);

	array = json_put_array(root, "members");
	for (size_t i = 0; i < pool->member_count; i++)
		put_member(json_append_object(array), &pool->members[i]);
	if (pool->log)
		put_log(json_put_object(root, "log"), pool->log);

	array = json_put_array(root, "volumes");
	for (size_t i = 0; i < pool->volume_count; i++)
		put_volume(json_append_object(array), pool, &pool->volumes[i]);
	return root;
}

/* Reading */

/* A fault may be one of the arguments, to say where it lies. */
__printf(1, 2) static const char *fault_text(const char *format, ...)
{
	static char fault[256];
	char text[sizeof(fault)];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	return memcpy(fault, text, sizeof(fault));
}

static const char *need(bool valid, const char *key, const char *kind)
{
	return valid ? NULL : fault_text("%s is missing or invalid: it must be %s", key, kind);
}

static const char *within(const char *key, size_t index, const char *fault)
{
	return fault ? fault_text("%s[%zu].%s", key, index, fault) : NULL;
}

static const char *under(const char *key, const char *fault)
{
	return fault ? fault_text("%s.%s", key, fault) : NULL;
}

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

static const char *get_amount(struct json_object *object, const char *key, uint64_t *amount)
{
	return need(take_amount(json_object_object_get(object, key), amount), key,
		    "a whole number from 0 to 2^53");
}

static const char *get_flag(struct json_object *object, const char *key, bool *flag)
{
	struct json_object *value = field(object, key, json_type_boolean);

	*flag = json_object_get_boolean(value);
	return need(value, key, "true or false");
}

static const char *get_sector_size(struct json_object *object, uint64_t *size)
{
	const char *key = json_object_object_get(object, GUARDED_SECTOR_KEY) ? GUARDED_SECTOR_KEY :
									       "sector_bytes";

	return need(!get_amount(object, key, size) && *size >= SECTOR_SIZE &&
		    *size <= 4 * KIB && powerof2(*size), key, "512, 1024, 2048 or 4096");
}

static const char *get_text(struct json_object *object, const char *key, char **text)
{
	struct json_object *value = field(object, key, json_type_string);

	*text = value ? must(strdup(json_object_get_string(value))) : NULL;
	return need(value, key, "a string");
}

static const char *get_name(struct json_object *object, char **name, bool of_pool)
{
	return need(!get_text(object, "name", name) && pool_name_is_valid(*name, of_pool), "name",
		    of_pool ? "a pool's name" : "a volume's name");
}

static const char *get_uuid(struct json_object *object, const char *key, uuid_t uuid)
{
	struct json_object *value = field(object, key, json_type_string);

	return need(value && !uuid_parse(json_object_get_string(value), uuid), key, "a UUID");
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
	return get_uuid(object, "uuid", member->uuid) ?:
	       (json_object_object_get(object, "identity") ?
		get_uuid(object, "identity", member->identity) : NULL) ?:
	       get_amount(object, "seen", &member->seen) ?:
	       get_amount(object, "size_bytes", &member->bytes) ?:
	       need(member->bytes > POOL_FRONT + POOL_TAIL, "size_bytes", "more than 20 MiB") ?:
	       get_sector_size(object, &member->sector_size) ?:
	       get_amount(object, "full_stripe_bytes", &member->full_stripe) ?:
	       need(!(member->full_stripe % member->sector_size) && member->full_stripe <= UINT32_MAX,
		    "full_stripe_bytes", "whole sectors, and less than 4 GiB");
}

static const char *get_log(struct json_object *object, struct pool *pool)
{
	struct pool_log *log = must(calloc(1, sizeof(*log)));

	pool->log = log;
	return get_member(object, &log->device) ?:
	       need(!pool_find_member(pool, log->device.uuid), "uuid", "that of no member") ?:
	       get_flag(object, "rotational", &log->is_rotational) ?:
	       get_amount(object, "durable_write_us", &log->write_us);
}

static const char *get_extent(struct json_object *object, const struct pool *pool,
			      const struct pool_volume *volume, struct segment *segment, size_t i)
{
	struct json_object *members = json_object_object_get(object, "members");
	struct json_object *offsets = json_object_object_get(object, "offset_bytes");
	struct extent *extent = &segment->extents[i];
	uint64_t index;

	if (!take_amount(json_object_array_get_idx(members, i), &index) ||
	    index >= pool->member_count)
		return fault_text("members[%zu] is an unknown member", i);
	extent->member = index;
	if (!take_amount(json_object_array_get_idx(offsets, i), &extent->offset) ||
	    extent->offset < POOL_FRONT || extent->offset % volume->sector_size ||
	    extent->offset + segment->share > pool->members[index].bytes - POOL_TAIL)
		return fault_text("offset_bytes[%zu] splits a sector, or with share_bytes lies outside its member's data area",
				  i);
	if (pool->members[index].sector_size > volume->sector_size)
		return fault_text("members[%zu] has larger sectors than the volume's sector_bytes",
				  i);
	return NULL;
}

static const char *get_segment(struct json_object *object, const struct pool *pool,
			       struct pool_volume *volume)
{
	size_t width = length_of(field(object, "members", json_type_array));
	struct segment *segment;
	const char *fault;

	fault = need(width && width <= pool->member_count, "members", "a list of the pool's members") ?:
		need(width == length_of(field(object, "offset_bytes", json_type_array)),
		     "offset_bytes", "a list as long as members");
	if (fault)
		return fault;
	segment = volume_add_segment(volume, width);
	fault = get_amount(object, "unit_bytes", &segment->unit) ?:
		need(segment->unit && !(segment->unit % volume->sector_size), "unit_bytes",
		     "whole sectors") ?:
		get_amount(object, "share_bytes", &segment->share) ?:
		need(segment->share && !(segment->share % segment->unit), "share_bytes",
		     "whole units of unit_bytes");
	for (size_t i = 0; i < width && !fault; i++)
		fault = get_extent(object, pool, volume, segment, i);
	return fault;
}

static const char *get_segments(struct json_object *object, const char *key,
				const struct pool *pool, struct pool_volume *layout)
{
	struct json_object *segments = field(object, key, json_type_array);
	const char *fault = NULL;

	for (size_t i = 0; !fault && i < length_of(segments); i++)
		fault = within(key, i,
			       get_segment(json_object_array_get_idx(segments, i), pool, layout));
	return fault;
}

static const char *get_restripe(struct json_object *object, const struct pool *pool,
				struct pool_volume *volume)
{
	const char *fault = NULL;

	if (json_object_object_get(object, "moves"))
		fault = get_amount(object, "moves", &volume->moves);
	if (fault || !field(object, "goal", json_type_array))
		return fault;
	volume->goal = pool_layout_new(volume);
	volume->goal->is_swap = json_object_get_boolean(field(object, "swap", json_type_boolean));
	volume->detour = field(object, "detour", json_type_array) ? pool_layout_new(volume) : NULL;
	fault = get_segments(object, "goal", pool, volume->goal) ?:
		get_segments(object, "detour", pool, volume->detour);
	if (!fault && pool_volume_bytes(volume->goal) != pool_volume_bytes(volume))
		fault = "goal differs in size from the volume";
	return fault;
}

static const char *get_settings(struct json_object *object, struct pool_volume *volume)
{
	struct json_object_iter setting;

	volume->settings = json_object_get(field(object, "settings", json_type_object));
	if (!volume->settings)
		return need(false, "settings", "an object");
	json_object_object_foreachC(volume->settings, setting)
		if (!json_object_is_type(setting.val, json_type_string) ||
		    !tunable_is_one_word(setting.key) ||
		    !tunable_is_one_word(json_object_get_string(setting.val)))
			return fault_text("settings.%s is invalid: a key and its value must be strings of one word",
					  setting.key);
	return NULL;
}

static const char *get_ring(struct json_object *object, struct ring *ring)
{
	return get_amount(object, "offset_bytes", &ring->offset) ?:
	       get_amount(object, "size_bytes", &ring->bytes) ?:
	       need(ring->bytes, "size_bytes", "more than 0");
}

static const char *get_logging(struct json_object *object, const struct pool *pool,
			       struct pool_volume *volume)
{
	struct json_object *ring = json_object_object_get(object, "ring");

	if (pool->format == POOL_FIRST_FORMAT)
		return NULL;
	return (json_object_object_get(object, "anchor_bytes") ?
		get_amount(object, "anchor_bytes", &volume->anchor) : NULL) ?:
	       (json_object_object_get(object, "unlogged") ?
		get_flag(object, "unlogged", &volume->unlogged) : NULL) ?:
	       (ring ? under("ring", get_ring(ring, &volume->ring)) : NULL);
}

static const char *get_volume(struct json_object *object, const struct pool *pool,
			      struct pool_volume *volume)
{
	volume->stopped = json_object_get_boolean(field(object, "stopped", json_type_boolean));
	volume->blanking = json_object_get_boolean(field(object, "blanking", json_type_boolean));
	return get_name(object, &volume->name, false) ?: get_uuid(object, "uuid", volume->uuid) ?:
	       get_sector_size(object, &volume->sector_size) ?:
	       get_amount(object, "width", &volume->width) ?:
	       get_flag(object, "pinned", &volume->pinned) ?: get_settings(object, volume) ?:
	       need(length_of(field(object, "segments", json_type_array)), "segments",
		    "a list that is not empty") ?:
	       get_segments(object, "segments", pool, volume) ?:
	       get_restripe(object, pool, volume) ?: get_logging(object, pool, volume);
}

static const char *get_pool(struct json_object *root, struct pool *pool, struct json_object *taken)
{
	struct json_object *members = field(root, "members", json_type_array);
	struct json_object *volumes = field(root, "volumes", json_type_array);
	struct json_object *log = json_object_object_get(root, "log");
	const char *fault;

	if (get_amount(root, "format", &pool->format) || !pool_format_is_known(pool->format))
		return "its format version is unknown to this version of the tool";
	fault = get_name(root, &pool->name, true) ?: get_uuid(root, "uuid", pool->uuid) ?:
		get_amount(root, "sequence", &pool->sequence) ?:
		get_uuid(root, "owner", pool->owner) ?:
		get_text(root, "owner_name", &pool->owner_name) ?:
		need(length_of(members) && length_of(members) <= POOL_MAX_MEMBERS, "members",
		     "a list of 1 to 1024") ?: need(volumes, "volumes", "a list");

	for (size_t i = 0; !fault && i < length_of(members); i++) {
		struct pool_member *member = pool_add_member(pool);

		fault = get_member(json_object_array_get_idx(members, i), member);
		if (!fault && !is_new(taken, uuid_text(member->uuid).text))
			fault = "uuid is that of another member";
		fault = within("members", i, fault);
	}
	if (!fault && log && pool->format > POOL_FIRST_FORMAT)
		fault = under("log", get_log(log, pool));
	for (size_t i = 0; !fault && i < length_of(volumes); i++) {
		struct pool_volume *volume = pool_add_volume(pool);

		fault = get_volume(json_object_array_get_idx(volumes, i), pool, volume);
		if (!fault && !is_new(taken, volume->name))
			fault = "name is that of another volume";
		if (!fault && !is_new(taken, uuid_text(volume->uuid).text))
			fault = "uuid is that of another volume or member";
		fault = within("volumes", i, fault);
	}
	if (!fault && space_has_overlap(pool))
		fault = "two segments overlap; see their offset_bytes and share_bytes";
	return fault ?: log_space_check(pool);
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
