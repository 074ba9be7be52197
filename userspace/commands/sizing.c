// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/diag.h"
#include "base/report.h"
#include "commands/sizing.h"
#include "device/content.h"
#include "device/mapper.h"
#include "pool/geometry.h"
#include "pool/space.h"

/* Zeroes the stripes that hold bytes [@from, @to) of the volume. */
static int zero_range(const struct pool *pool, const struct pool_volume *volume, uint64_t from,
		      uint64_t to)
{
	uint64_t start = 0;
	int r = 0;

	for (size_t s = 0; s < volume->segment_count && start < to; s++) {
		const struct segment *segment = &volume->segments[s];
		uint64_t stripe = segment->unit * segment->width;
		uint64_t first = (MAX(from, start) - start) / stripe * segment->unit;
		uint64_t last =
			MIN(DIV_ROUND_UP(to - start, stripe) * segment->unit, segment->share);

		for (size_t e = 0; e < segment->width && first < last && !r; e++)
			r = member_disk_zero(pool->members[segment->extents[e].member].disk,
					     segment->extents[e].offset + first, last - first);
		start += segment->share * segment->width;
	}
	return r;
}

/* @old_bytes ends a stripe, so nothing below it is touched. */
int sizing_hide_signatures(const struct pool *pool, const struct pool_volume *volume,
			   uint64_t old_bytes)
{
	uint64_t bytes = pool_volume_bytes(volume);

	return (old_bytes < CONTENT_FRONT ?
		zero_range(pool, volume, old_bytes, CONTENT_FRONT) : 0) ?:
	       zero_range(pool, volume, MAX(old_bytes, bytes - MIN(bytes, CONTENT_TAIL)), bytes);
}

int sizing_resolve(const struct session *session, const struct size_arg *size,
		   const struct growth *growth, uint64_t *bytes)
{
	const struct pool *pool = session->pool;
	struct size_scale scale = { .present = pool_volume_bytes(session->volume) };
	int r;

	if (size->kind != SIZE_IN_BYTES)
		scale.room = space_room(pool, session->volume, growth->unit, growth->allowed);
	for (size_t i = 0; i < pool->member_count; i++)
		scale.capacity += growth->allowed[i] ? space_capacity(&pool->members[i]) : 0;
	r = size_arg_resolve(size, scale, bytes);
	if (!r)
		*bytes = MAX(*bytes, MIB);
	if (!r && scale.present && *bytes == scale.present && size->kind != SIZE_IN_BYTES)
		geometry_note_spare(pool);
	return r;
}

int sizing_grow(const struct session *session, const struct growth *growth, uint64_t bytes)
{
	const struct pool *pool = session->pool;
	struct pool_volume *volume = session->volume;
	uint64_t old_bytes = pool_volume_bytes(volume);
	uint64_t fits = old_bytes + space_grow(pool, volume, bytes - old_bytes, growth->unit,
					       growth->allowed);
	const char *limit = volume->width ? " at this width" : "";

	if (fits >= bytes)
		return 0;
	/* A size that is rounded down to below the present one would cut the volume. */
	if (fits / MIB * MIB <= old_bytes)
		note("pool %s has no room for %s%s; not even 1 MiB more fits", pool->name,
		     human_size(bytes).text, limit);
	else
		note("pool %s has no room for %s%s; --size %" PRIu64 "M would fit", pool->name,
		     human_size(bytes).text, limit, fits / MIB);
	geometry_note_spare(pool);
	return EXIT_NO_SPACE;
}

void sizing_report(const struct session *session, const struct invocation *call, const char *verb)
{
	const struct pool_volume *volume = session->volume;
	struct json_object *root = must(json_object_new_object());
	char *path = format_string("%s%s-%s", MAPPER_DIR, session->pool->name, volume->name);
	const struct segment *first = volume->segments;

	json_put_text(root, "path", path);
	json_put_bool(root, "dry_run", call->dry_run);
	json_put_count(root, "size_bytes", pool_volume_bytes(volume));
	json_put_count(root, "width", first->width);
	json_put_count(root, "unit_bytes", first->unit);
	json_put_count(root, "segments", volume->segment_count);
	json_object_object_add(root, "settings", json_object_get(volume->settings));
	if (call->json) {
		json_print(root);
	} else {
		printf("%s %s: %s on %zu member%s, unit %s%s\n", verb, path,
		       human_size(pool_volume_bytes(volume)).text, first->width,
		       first->width == 1 ? "" : "s", human_size(first->unit).text,
		       volume->segment_count > 1 ? " (in the first of its segments)" : "");
		json_object_put(root);
	}
	free(path);
}
