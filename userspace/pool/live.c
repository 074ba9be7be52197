// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/report.h"
#include "device/blockdev.h"
#include "device/devlock.h"
#include "device/volume.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/table.h"

/* Without a @volume, the part that all of the pool's have in common. */
static char *live_uuid(const struct pool *pool, const struct pool_volume *volume)
{
	return format_string("%s%s-%s", LIVE_UUID_PREFIX, uuid_text(pool->uuid).text,
			     volume ? uuid_text(volume->uuid).text : "");
}

char *live_name(const struct pool *pool, const struct pool_volume *volume)
{
	char *uuid = live_uuid(pool, volume), *name = mapper_find(uuid);

	free(uuid);
	return name ?: format_string("%s-%s", pool->name, volume->name);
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

bool live_parse_uuid(const struct mapper_info *info, uuid_t pool, uuid_t volume)
{
	const char *text = info->uuid + strlen(LIVE_UUID_PREFIX);

	return live_is_pooled(info) && strlen(text) == 2 * UUID_STR_LEN - 1 &&
	       !uuid_parse_range(text, text + UUID_STR_LEN - 1, pool) &&
	       !uuid_parse(text + UUID_STR_LEN, volume);
}

char *live_path(const struct mapper_info *info)
{
	uuid_t pool, volume;

	if (!live_parse_uuid(info, pool, volume))
		return NULL;
	return format_string("%s/%s", uuid_text(pool).text, uuid_text(volume).text);
}

bool live_is_named_for(const char *device, const char *pool)
{
	return !strncmp(device, pool, strlen(pool)) && device[strlen(pool)] == '-';
}

int live_check_namesakes(const struct pool *pool)
{
	char **names;
	size_t count;
	int r = mapper_list(&names, &count);

	for (size_t i = 0; i < count; i++) {
		struct mapper_info info = { 0 };

		if (!r && live_is_named_for(names[i], pool->name))
			r = mapper_get_info(names[i], &info);
		if (live_is_pooled(&info) && !uuid_starts_as(&info, pool, NULL))
			r = fail(EXIT_BUSY, "%s%s is a volume of another pool that is called %s",
				 MAPPER_DIR, names[i], pool->name);
		free(names[i]);
	}
	free(names);
	return r;
}

size_t live_first_missing(const struct pool *pool, const struct pool_volume *volume)
{
	size_t i = 0;

	while (i < pool->member_count && (pool->members[i].disk || !pool_volume_uses(volume, i)))
		i++;
	return i;
}

int live_get_info(const struct pool *pool, const struct pool_volume *volume,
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
	int r = live_get_info(pool, volume, &info);

	*active = info.exists;
	return r;
}

/* Restripes */

static off_t claim_of(const struct pool_volume *volume)
{
	off_t byte = 0;

	for (int i = 0; i < 7; i++)
		byte = byte << 8 | volume->uuid[i];
	return byte;
}

/* Every container that can reach a volume has this node. */
static int open_claims(void)
{
	return devlock_open("mapper/control", MAPPER_DIR "control");
}

/* Takes @fd. */
static bool has_claim(int fd, const struct pool_volume *volume)
{
	bool claimed = fd >= 0 && devlock_is_taken(fd, claim_of(volume));

	if (fd >= 0)
		close(fd);
	return claimed;
}

/* A restripe that an older version of the tool runs has its claim in the lock file. */
bool live_is_claimed(const struct pool_volume *volume)
{
	return has_claim(open_claims(), volume) ||
	       has_claim(open(LOCK_FILE, O_RDONLY | O_CLOEXEC), volume);
}

int live_claim(const struct pool *pool, const struct pool_volume *volume, int *fd)
{
	*fd = open_claims();
	if (*fd < 0)
		return fail_open(MAPPER_DIR "control");
	if (!live_is_claimed(volume) && devlock_try(*fd, claim_of(volume)))
		return 0;
	return fail(EXIT_BUSY, "%s/%s is being %s by another command", pool->name, volume->name,
		    volume->blanking ? "zeroed" : "restriped");
}

int live_check_unclaimed(const struct pool *pool, const struct pool_volume *volume)
{
	if (!live_is_claimed(volume))
		return 0;
	if (volume->blanking)
		return fail(EXIT_BUSY, "%s/%s is being zeroed; wait for that", pool->name,
			    volume->name);
	return fail(EXIT_BUSY, "%s/%s is being restriped; interrupt that, and continue it afterwards",
		    pool->name, volume->name);
}

int live_check_none_claimed(const struct pool *pool)
{
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++)
		r = live_check_unclaimed(pool, &pool->volumes[i]);
	return r;
}

int live_check_formed(const struct pool *pool, const struct pool_volume *volume)
{
	if (!volume->blanking)
		return 0;
	return live_check_unclaimed(pool, volume) ?:
	       fail(EXIT_BUSY,
		    "%s/%s was being zeroed when a command was cut short, and cannot be used; 'adaptstripe remove --erase %s/%s' finishes that and frees its space",
		    pool->name, volume->name, pool->name, volume->name);
}

static int fail_read_only(const struct pool *pool, const struct pool_volume *volume)
{
	return fail(EXIT_BUSY, "%s/%s is active read-only; first run 'adaptstripe deactivate %s/%s'",
		    pool->name, volume->name, pool->name, volume->name);
}

int live_check_changeable(const struct pool *pool, const struct pool_volume *volume)
{
	struct mapper_info info;
	int r = live_check_formed(pool, volume) ?: live_get_info(pool, volume, &info);

	return r ?: (info.exists && info.read_only ? fail_read_only(pool, volume) : 0);
}

static const struct mapper_line *find_line(const struct mapper_table *table, const char *type)
{
	for (size_t i = 0; i < table->count; i++)
		if (!strcmp(table->lines[i].type, type))
			return &table->lines[i];
	return NULL;
}

/* Nobody else writes to a pool's members, so the cache stays true through the swap. */
static int reload(const char *name, dev_t dev, const struct mapper_table *live,
		  const struct mapper_table *table)
{
	const struct mapper_line *line = find_line(live, TARGET_NAME);

	if (!line || volume_module_is_old())
		return mapper_reload(name, dev, table, NULL);
	return mapper_reload(name, dev, table,
			     &(struct mapper_farewell){ line->start, "keep_cache" });
}

static int restore_buffer(const char *name, dev_t dev, const struct mapper_line *line,
			  const struct pool_volume *volume)
{
	struct json_object *buffer = json_object_object_get(volume->settings, "buffer_mib");
	char *message;
	int r;

	if (!buffer)
		return 0;
	message = format_string("buffer_mib %s", json_object_get_string(buffer));
	r = mapper_message(name, dev, line->start, message);
	free(message);
	return r;
}

/*
 * Dirty data that a member refuses outlives a swap only if its line does. So
 * the buffer is emptied and kept empty first, and if that fails, nothing changes.
 */
static int reload_drained(const char *name, dev_t dev, const struct mapper_table *live,
			  const struct mapper_table *table, const struct pool_volume *volume)
{
	const struct mapper_line *line = find_line(live, TARGET_NAME);
	int r;

	if (!line)
		return reload(name, dev, live, table);
	r = mapper_message(name, dev, line->start, "buffer_mib 0") ?:
	    mapper_message(name, dev, line->start, "flush") ?: reload(name, dev, live, table);
	if (r)
		restore_buffer(name, dev, line, volume);
	return r;
}

int live_swap(const struct pool *pool, const struct pool_volume *volume,
	      const struct window *window)
{
	char *name = live_name(pool, volume);
	struct mapper_table live, table;
	struct mapper_info info;
	int r = mapper_get_table(name, &info, &live);

	table_of_volume(&table, pool, volume, volume->settings, window);
	if (!r && (!info.exists || !uuid_starts_as(&info, pool, volume)))
		r = fail(EXIT_NOT_FOUND, "%s/%s is not active", pool->name, volume->name);
	else if (!r && info.suspended)
		r = fail(EXIT_BUSY, "%s/%s is suspended", pool->name, volume->name);
	else if (!r && (window || find_line(&live, MOVE_TARGET_NAME)))
		r = reload_drained(name, info.dev, &live, &table, volume);

	mapper_table_free(&table);
	mapper_table_free(&live);
	free(name);
	return r;
}

/* Others see a sealed line only if its restripe has failed to replace it, and is about to retry. */
static int check_unsealed(const char *name, const struct mapper_table *live)
{
	if (!strstr(find_line(live, MOVE_TARGET_NAME)->params, " sealed"))
		return 0;
	return fail(EXIT_BUSY, "%s%s may use space that its restripe has freed; try again",
		    MAPPER_DIR, name);
}

/* Starting and stopping */

enum difference {
	SAME,
	RESIZED,
	MOVED,
	MOVING,		/* a restripe was killed */
};

/* Settings do not count: a reload would undo what was set with dmsetup. */
static enum difference compare(const struct mapper_table *live, const struct pool *pool,
			       const struct pool_volume *volume)
{
	enum difference difference = live->count == volume->segment_count ? SAME : RESIZED;
	struct mapper_table bare;

	if (find_line(live, MOVE_TARGET_NAME))
		return MOVING;
	table_of_volume(&bare, pool, volume, NULL, NULL);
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

static int check_startable(const struct pool *pool, const struct pool_volume *volume)
{
	return live_check_formed(pool, volume) ?:
	       (table_needs_sector_size(pool, volume) ?
		volume_check_module("a volume with larger sectors than its members") : 0);
}

static int fail_stranger(const char *name, const struct pool *pool, const struct pool_volume *volume)
{
	return fail(EXIT_BUSY, "%s%s already exists, and is not volume %s/%s", MAPPER_DIR, name,
		    pool->name, volume->name);
}

int live_start(const struct pool *pool, const struct pool_volume *volume, unsigned int consent)
{
	char *name = live_name(pool, volume), *uuid = live_uuid(pool, volume);
	struct mapper_table live, table;
	struct mapper_info info;
	int r = mapper_get_table(name, &info, &live);
	enum difference difference = compare(&live, pool, volume);

	table_of_volume(&table, pool, volume, volume->settings, NULL);
	if (!r && !info.exists)
		r = check_startable(pool, volume) ?:
		    recovery_start(pool, volume, name, uuid, consent & LIVE_MAY_DISCARD_LOG);
	else if (!r && strcmp(info.uuid, uuid))
		r = fail_stranger(name, pool, volume);
	else if (!r && info.read_only)
		r = difference == SAME ? 0 : fail_read_only(pool, volume);
	else if (!r && difference == MOVING && !live_is_claimed(volume))
		r = reload_drained(name, info.dev, &live, &table, volume);
	else if (!r && difference == MOVING)
		r = check_unsealed(name, &live);
	else if (!r && difference == MOVED && info.open_count && !(consent & LIVE_MAY_MOVE))
		r = fail(EXIT_BUSY,
			 "%s%s is open on other devices than its members are now; if these are the same disks and no copies, run 'adaptstripe activate %s'",
			 MAPPER_DIR, name, pool->name);
	else if (!r && live.count && table_has_stray_ring(live.lines, volume))
		r = reload_drained(name, info.dev, &live, &table, volume);
	else if (!r && difference != SAME)
		r = reload(name, info.dev, &live, &table);
	/* A restripe may have been killed in reload_drained(). */
	else if (!r && volume->goal && !live_is_claimed(volume))
		r = restore_buffer(name, info.dev, live.lines, volume);

	mapper_table_free(&table);
	mapper_table_free(&live);
	free(uuid);
	free(name);
	return r;
}

static int create_read_only(const char *name, const char *uuid, const struct pool *pool,
			    const struct pool_volume *volume)
{
	struct pool_volume ringless = *volume;
	struct json_object *settings = NULL;
	struct mapper_table table;
	int r;

	if (json_object_deep_copy(volume->settings, &settings, NULL))
		must(NULL);
	json_put_text(settings, "buffer_mib", "0");
	ringless.ring = (struct ring){ 0 };
	table_of_volume(&table, pool, &ringless, settings, NULL);
	table.read_only = true;
	r = mapper_create(name, uuid, &table);
	mapper_table_free(&table);
	json_object_put(settings);
	return r;
}

int live_start_read_only(const struct pool *pool, const struct pool_volume *volume)
{
	char *name = live_name(pool, volume), *uuid = live_uuid(pool, volume);
	struct mapper_info info;
	int r = mapper_get_info(name, &info);

	if (!r && !info.exists)
		r = check_startable(pool, volume) ?: create_read_only(name, uuid, pool, volume);
	else if (!r && strcmp(info.uuid, uuid))
		r = fail_stranger(name, pool, volume);
	else if (!r && !info.read_only)
		r = fail(EXIT_BUSY, "%s/%s is active for writing; deactivate it first", pool->name,
			 volume->name);
	free(uuid);
	free(name);
	return r;
}

const char *live_log_state(const struct pool *pool, const struct pool_volume *volume)
{
	char *name = live_name(pool, volume);
	struct mapper_table table = { 0 }, status = { 0 };
	const char *state = NULL;
	struct mapper_info info;

	if (!mapper_get_table(name, &info, &table) && uuid_starts_as(&info, pool, volume) &&
	    !mapper_get_status(name, &info, &status))
		state = volume_log_state_of(&table, &status);
	mapper_table_free(&status);
	mapper_table_free(&table);
	free(name);
	return state;
}

static bool has_failed_log(const struct pool *pool, const struct pool_volume *volume)
{
	return !strcmp(live_log_state(pool, volume) ?: "", "failed");
}

int live_attach_log(const struct pool *pool, const struct pool_volume *volume, bool retry)
{
	struct mapper_table live, table = { 0 };
	struct mapper_info info;
	char *name;
	int r;

	if (!volume->ring.bytes || live_first_missing(pool, volume) < pool->member_count)
		return 0;
	name = live_name(pool, volume);
	r = mapper_get_table(name, &info, &live);
	if (!r && uuid_starts_as(&info, pool, volume) && !info.suspended && !info.read_only &&
	    compare(&live, pool, volume) == SAME &&
	    (table_lacks_log(live.lines, pool, volume) ||
	     (retry && pool_log_disk(pool) && has_failed_log(pool, volume)))) {
		table_of_volume(&table, pool, volume, volume->settings, NULL);
		r = reload(name, info.dev, &live, &table);
	}
	mapper_table_free(&table);
	mapper_table_free(&live);
	free(name);
	return r;
}

int live_check_unused(const struct pool *pool, const struct pool_volume *volume)
{
	struct mapper_info info;
	int r = live_get_info(pool, volume, &info);
	char *user = info.exists && info.open_count ? blockdev_user(info.dev) : NULL;

	if (user || live_is_claimed(volume))
		r = fail(EXIT_BUSY, "%s/%s is %s", pool->name, volume->name,
			 user ?: volume->blanking ? "being zeroed" : "being restriped");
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
	const struct pool_volume *volume = NULL;
	uuid_t pool_uuid, volume_uuid;
	struct mapper_info info;
	int r = mapper_get_info(name, &info);

	if (r || !uuid_starts_as(&info, pool, NULL))
		return r;
	if (none)
		return fail(EXIT_BUSY, "%s%s is active; first run 'adaptstripe deactivate %s'",
			    MAPPER_DIR, name, pool->name);
	if (live_parse_uuid(&info, pool_uuid, volume_uuid))
		volume = pool_find_volume_by_uuid(pool, volume_uuid);
	if (!volume)
		return fail(EXIT_BUSY,
			    "%s%s uses space that pool %s no longer gives it; first run 'adaptstripe unmap %s'",
			    MAPPER_DIR, name, pool->name, name);
	if (live_first_missing(pool, volume) < pool->member_count)
		return 0;
	return live_start(pool, volume, 0);
}

int live_reconcile(struct stored_pool *stored, bool none)
{
	const struct pool *pool = &stored->pool;
	char **names = NULL;
	size_t count = 0;
	/* A device must not follow a state that could still be outvoted. */
	int r = (none ? 0 : store_repair(stored)) ?: mapper_list(&names, &count);

	for (size_t i = 0; i < count; i++) {
		r = r ?: reconcile_device(pool, names[i], none);
		free(names[i]);
	}
	free(names);
	return r;
}
