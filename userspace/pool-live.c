// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>

#include "blockdev.h"
#include "diag.h"
#include "pool-live.h"
#include "site.h"
#include "volume.h"

char *live_name(const struct pool *pool, const struct pool_volume *volume)
{
	return format_string("%s-%s", pool->name, volume->name);
}

/* Without a @volume, the part that all of the pool's have in common. */
static char *live_uuid(const struct pool *pool, const struct pool_volume *volume)
{
	return format_string("%s%s-%s", LIVE_UUID_PREFIX, uuid_text(pool->uuid).text,
			     volume ? uuid_text(volume->uuid).text : "");
}

static bool uuid_starts_as(const struct mapper_info *info, const struct pool *pool,
			   const struct pool_volume *volume)
{
	char *uuid = live_uuid(pool, volume);
	bool starts = !strncmp(info->uuid, uuid, strlen(uuid));

	free(uuid);
	return starts;
}

bool live_is_pooled(const struct mapper_info *info)
{
	return !strncmp(info->uuid, LIVE_UUID_PREFIX, strlen(LIVE_UUID_PREFIX));
}

size_t live_first_missing(const struct pool *pool, const struct pool_volume *volume)
{
	size_t i = 0;

	while (i < pool->member_count && (pool->members[i].site || !pool_volume_uses(volume, i)))
		i++;
	return i;
}

/* info->exists is false also if the name is a stranger's. */
static int get_info(const struct pool *pool, const struct pool_volume *volume,
		    struct mapper_info *info)
{
	char *name = live_name(pool, volume);
	int r = mapper_get_info(name, info);

	info->exists = !r && uuid_starts_as(info, pool, volume);
	free(name);
	return r;
}

int live_is_active(const struct pool *pool, const struct pool_volume *volume, bool *active)
{
	struct mapper_info info;
	int r = get_info(pool, volume, &info);

	*active = info.exists;
	return r;
}

static char *line_params(const struct pool *pool, const struct segment *segment,
			 struct json_object *settings)
{
	struct json_object_iter setting;
	size_t length;
	char *params;
	FILE *line = must(open_memstream(&params, &length));

	fprintf(line, "%zu %" PRIu64, segment->width, segment->unit / SECTOR_SIZE);
	for (size_t i = 0; i < segment->width; i++) {
		dev_t dev = pool->members[segment->extents[i].member].site->dev;

		fprintf(line, " %u:%u %" PRIu64, major(dev), minor(dev),
			segment->extents[i].offset / SECTOR_SIZE);
	}
	if (settings) {
		fprintf(line, " %d", 2 * json_object_object_length(settings));
		json_object_object_foreachC(settings, setting)
			fprintf(line, " %s %s", setting.key, json_object_get_string(setting.val));
	}
	fclose(line);
	return must(params);
}

static void build_table(const struct pool *pool, const struct pool_volume *volume,
			struct json_object *settings, struct mapper_table *table)
{
	uint64_t start = 0;

	*table = (struct mapper_table){ 0 };
	for (size_t i = 0; i < volume->segment_count; i++) {
		const struct segment *segment = &volume->segments[i];
		uint64_t length = segment->share / SECTOR_SIZE * segment->width;
		char *params = line_params(pool, segment, settings);

		mapper_table_add(table, start, length, TARGET_NAME, params);
		start += length;
		free(params);
	}
}

enum difference {
	SAME,
	RESIZED,
	MOVED,
};

/* Settings do not count: a reload would undo what was set with dmsetup. */
static enum difference compare(const struct mapper_table *live, const struct pool *pool,
			       const struct pool_volume *volume)
{
	enum difference difference = live->count == volume->segment_count ? SAME : RESIZED;
	struct mapper_table bare;

	build_table(pool, volume, NULL, &bare);
	for (size_t i = 0; i < MIN(live->count, bare.count); i++) {
		const char *params = live->lines[i].params;
		size_t length = strlen(bare.lines[i].params);

		if (strncmp(params, bare.lines[i].params, length) ||
		    (params[length] && params[length] != ' '))
			difference = MOVED;
		else if (live->lines[i].length != bare.lines[i].length)
			difference = MAX(difference, RESIZED);
	}
	mapper_table_free(&bare);
	return difference;
}

int live_start(const struct pool *pool, const struct pool_volume *volume, bool may_move)
{
	char *name = live_name(pool, volume), *uuid = live_uuid(pool, volume);
	struct mapper_table live, table;
	struct mapper_info info;
	int r = mapper_get_table(name, &info, &live);
	enum difference difference = compare(&live, pool, volume);

	build_table(pool, volume, volume->settings, &table);
	if (!r && !info.exists)
		r = mapper_create(name, uuid, &table);
	else if (!r && strcmp(info.uuid, uuid))
		r = fail(EXIT_BUSY, "%s%s already exists, and is not volume %s/%s", MAPPER_DIR, name,
			 pool->name, volume->name);
	else if (!r && difference == MOVED && info.open_count && !may_move)
		r = fail(EXIT_BUSY,
			 "%s%s is open on other devices than its members are now; if these are the same disks and no copies, run 'adaptstripe activate %s'",
			 MAPPER_DIR, name, pool->name);
	else if (!r && difference != SAME)
		r = mapper_reload(name, info.dev, &table);

	mapper_table_free(&table);
	mapper_table_free(&live);
	free(uuid);
	free(name);
	return r;
}

int live_check_unused(const struct pool *pool, const struct pool_volume *volume)
{
	struct mapper_info info;
	int r = get_info(pool, volume, &info);
	char *user = info.exists && info.open_count ? blockdev_user(info.dev) : NULL;

	if (user)
		r = fail(EXIT_BUSY, "%s/%s is %s", pool->name, volume->name, user);
	free(user);
	return r;
}

int live_discard(const struct pool *pool, const struct pool_volume *volume)
{
	char *name = live_name(pool, volume);
	bool active;
	int r = live_is_active(pool, volume, &active);

	if (!r && active)
		r = mapper_remove(name);
	free(name);
	return r;
}

static int reconcile_device(const struct pool *pool, const char *name, bool none)
{
	const struct pool_volume *volume = pool_find_volume(pool, strchr(name, '-') ?
							    strchr(name, '-') + 1 : "");
	struct mapper_info info;
	int r = mapper_get_info(name, &info);

	if (r || !uuid_starts_as(&info, pool, NULL))
		return r;
	if (none)
		return fail(EXIT_BUSY, "%s%s is active; first run 'adaptstripe deactivate %s'",
			    MAPPER_DIR, name, pool->name);
	if (!volume || !uuid_starts_as(&info, pool, volume))
		return fail(EXIT_BUSY,
			    "%s%s uses space that pool %s no longer gives it; first run 'adaptstripe unmap %s'",
			    MAPPER_DIR, name, pool->name, name);
	return live_start(pool, volume, false);
}

int live_reconcile(const struct pool *pool, bool none)
{
	char **names;
	size_t count;
	int r = mapper_list(&names, &count);

	for (size_t i = 0; i < count; i++) {
		r = r ?: reconcile_device(pool, names[i], none);
		free(names[i]);
	}
	free(names);
	return r;
}
