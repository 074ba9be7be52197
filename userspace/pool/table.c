// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "base/diag.h"
#include "base/report.h"
#include "device/tunable.h"
#include "device/volume.h"
#include "pool/member-disk.h"
#include "pool/segments.h"
#include "pool/table.h"

#define LAST_GENERATION ((1 << 30) - 1)

struct builder {
	struct mapper_table *table;
	const struct pool *pool;
	uint64_t bytes;		/* in the table so far */
	FILE *line;
	char *params;
	size_t length;
};

static void begin_line(struct builder *builder)
{
	builder->line = must(open_memstream(&builder->params, &builder->length));
}

static void end_line(struct builder *builder, const char *type, uint64_t bytes)
{
	fclose(builder->line);
	mapper_table_add(builder->table, builder->bytes / SECTOR_SIZE, bytes / SECTOR_SIZE, type,
			 must(builder->params));
	builder->bytes += bytes;
	free(builder->params);
}

/* Only adaptmove has a @skip. */
static void put_place(struct builder *builder, const struct segment *segment, const uint64_t *skip)
{
	fprintf(builder->line, "%zu %" PRIu64, segment->width, segment->unit / SECTOR_SIZE);
	if (skip)
		fprintf(builder->line, " %" PRIu64, *skip / SECTOR_SIZE);
	for (size_t i = 0; i < segment->width; i++) {
		dev_t dev = builder->pool->members[segment->extents[i].member].disk->dev;

		fprintf(builder->line, " %u:%u %" PRIu64, major(dev), minor(dev),
			segment->extents[i].offset / SECTOR_SIZE);
	}
}

static void add_plain(struct builder *builder, const struct pool_volume *layout,
		      struct json_object *settings)
{
	char *arguments = settings ? tunable_arguments(settings) : NULL;

	for (size_t i = 0; i < layout->segment_count; i++) {
		begin_line(builder);
		put_place(builder, &layout->segments[i], NULL);
		if (arguments)
			fprintf(builder->line, " %s", arguments);
		end_line(builder, TARGET_NAME, segment_bytes(&layout->segments[i]));
	}
	free(arguments);
}

static void add_plain_until(struct builder *builder, const struct pool_volume *volume,
			    struct json_object *settings, uint64_t end)
{
	struct pool_volume *part = pool_layout_new(volume);

	segments_append(part, volume, builder->bytes, end);
	add_plain(builder, part, settings);
	pool_layout_free(&part);
}

/* A line for each of the old segments in the window. */
static void add_moves(struct builder *builder, const struct pool_volume *volume,
		      const struct window *window)
{
	struct pool_volume *place = pool_layout_new(volume);
	uint64_t done;

	restripe_place(volume, window, place);
	while ((done = builder->bytes - window->start) < window->bytes) {
		uint64_t skip = builder->bytes;
		const struct segment *old = segments_find(volume, &skip);

		begin_line(builder);
		put_place(builder, old, &skip);
		fputc(' ', builder->line);
		put_place(builder, place->segments, &done);
		end_line(builder, MOVE_TARGET_NAME,
			 MIN(segment_bytes(old) - skip, window->bytes - done));
	}
	pool_layout_free(&place);
}

static bool has_log_keys(const struct pool_volume *volume)
{
	return volume->ring.bytes && !volume_module_is_old();
}

static struct short_text device_number(dev_t dev)
{
	struct short_text number;

	snprintf(number.text, sizeof(number.text), "%u:%u", major(dev), minor(dev));
	return number;
}

static void put_log_keys(struct json_object *keys, const struct pool *pool,
			 const struct pool_volume *volume)
{
	char id[2 * sizeof(uuid_t) + 1];

	for (size_t i = 0; i < sizeof(uuid_t); i++)
		snprintf(id + 2 * i, 3, "%02x", volume->uuid[i]);
	json_put_text(keys, "log_id", id);
	json_put_count(keys, "log_anchor", volume->anchor / SECTOR_SIZE);
	json_put_count(keys, "log_generation", MIN(pool->sequence, LAST_GENERATION));
	if (!pool_log_disk(pool))
		return;
	json_put_text(keys, "log_dev", device_number(pool_log_disk(pool)->dev).text);
	json_put_count(keys, "log_start", volume->ring.offset / SECTOR_SIZE);
	json_put_count(keys, "log_mib", volume->ring.bytes / MIB);
}

bool table_needs_sector_size(const struct pool *pool, const struct pool_volume *volume)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (pool->members[i].sector_size == volume->sector_size && pool_volume_uses(volume, i))
			return false;
	return true;
}

/* The optional arguments of each line, to be freed. */
static struct json_object *gather_keys(const struct pool *pool, const struct pool_volume *volume,
				       struct json_object *settings)
{
	struct json_object *keys = must(json_object_new_object());
	struct json_object_iter setting;

	if (has_log_keys(volume))
		put_log_keys(keys, pool, volume);
	if (table_needs_sector_size(pool, volume))
		json_put_count(keys, "sector_size", volume->sector_size);
	json_object_object_foreachC(settings, setting)
		json_object_object_add(keys, setting.key, json_object_get(setting.val));
	return keys;
}

void table_of_volume(struct mapper_table *table, const struct pool *pool,
		     const struct pool_volume *volume, struct json_object *settings,
		     const struct window *window)
{
	struct json_object *keys = settings ? gather_keys(pool, volume, settings) : NULL;
	struct builder builder = { .table = table, .pool = pool };

	*table = (struct mapper_table){ 0 };
	if (window) {
		add_plain_until(&builder, volume, keys, window->start);
		add_moves(&builder, volume, window);
		add_plain_until(&builder, volume, keys, pool_volume_bytes(volume));
	} else {
		add_plain(&builder, volume, keys);
	}
	json_object_put(keys);
}

static uint64_t count_after(const struct mapper_line *line, const char *key)
{
	return strtoull(mapper_line_value(line, key).text, NULL, 10);
}

bool table_has_stray_ring(const struct mapper_line *line, const struct pool_volume *volume)
{
	struct ring ring = {
		count_after(line, "log_start") * SECTOR_SIZE, count_after(line, "log_mib") * MIB
	};

	if (!volume->ring.bytes)
		return *mapper_line_value(line, "log_id").text;
	return ring.bytes && !rings_match(ring, volume->ring);
}

bool table_lacks_log(const struct mapper_line *line, const struct pool *pool,
		     const struct pool_volume *volume)
{
	const struct member_disk *log = pool_log_disk(pool);

	if (!has_log_keys(volume))
		return false;
	if (!log)
		return !*mapper_line_value(line, "log_id").text;
	return strcmp(mapper_line_value(line, "log_dev").text, device_number(log->dev).text);
}
