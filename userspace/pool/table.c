// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

#include "base/diag.h"
#include "device/volume.h"
#include "pool/member-disk.h"
#include "pool/segments.h"
#include "pool/table.h"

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
	struct json_object_iter setting;

	for (size_t i = 0; i < layout->segment_count; i++) {
		begin_line(builder);
		put_place(builder, &layout->segments[i], NULL);
		if (settings) {
			fprintf(builder->line, " %d", 2 * json_object_object_length(settings));
			json_object_object_foreachC(settings, setting)
				fprintf(builder->line, " %s %s", setting.key,
					json_object_get_string(setting.val));
		}
		end_line(builder, TARGET_NAME, segment_bytes(&layout->segments[i]));
	}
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

void table_of_volume(struct mapper_table *table, const struct pool *pool,
		     const struct pool_volume *volume, struct json_object *settings,
		     const struct window *window)
{
	struct builder builder = { .table = table, .pool = pool };

	*table = (struct mapper_table){ 0 };
	if (!window) {
		add_plain(&builder, volume, settings);
		return;
	}
	add_plain_until(&builder, volume, settings, window->start);
	add_moves(&builder, volume, window);
	add_plain_until(&builder, volume, settings, pool_volume_bytes(volume));
}
