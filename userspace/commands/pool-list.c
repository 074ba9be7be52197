// SPDX-License-Identifier: GPL-2.0-only
/* The report is made as JSON, and the tables are made from that. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "pool/geometry.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/scan.h"
#include "pool/space.h"

static void describe_members(struct json_object *object, const struct pool *pool)
{
	struct json_object *members = must(json_object_new_array());
	uint64_t *used = space_used(pool), size = 0, free_bytes = 0;

	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];
		struct json_object *entry = json_append_object(members);

		if (member->disk)
			json_put_text(entry, "path", member->disk->path);
		json_put_text(entry, "uuid", uuid_text(member->uuid).text);
		json_put_count(entry, "size_bytes", space_capacity(member));
		json_put_count(entry, "free_bytes", space_capacity(member) - used[i]);
		json_put_count(entry, "sector_bytes", member->sector_size);
		json_put_text(entry, "state", member->disk ? "ok" : "missing");
		if (geometry_spare_bytes(member))
			json_put_count(entry, "grown_bytes", geometry_spare_bytes(member));
		size += space_capacity(member);
		free_bytes += space_capacity(member) - used[i];
	}
	json_put_count(object, "size_bytes", size);
	json_put_count(object, "free_bytes", free_bytes);
	json_object_object_add(object, "members", members);
	free(used);
}

/* For a volume that is not active, what it would be after a start. */
static const char *log_state(const struct pool *pool, const struct pool_volume *volume)
{
	const char *live = volume->ring.bytes ? live_log_state(pool, volume) : NULL;

	if (volume->unlogged)
		return "off";
	if (!volume->ring.bytes)
		return "none";
	return live ?: pool_log_disk(pool) ? "ok" : "missing";
}

/* A dead log cannot be told from a missing one, except by the volumes that saw it fail. */
static const char *pool_log_state(const struct pool *pool)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!strcmp(log_state(pool, &pool->volumes[i]), "failed"))
			return "failed";
	return pool_log_disk(pool) ? "ok" : "missing";
}

static void describe_log(struct json_object *entry, const struct pool *pool, const char *state)
{
	const struct pool_member *device = &pool->log->device;
	uint64_t free_bytes = space_capacity(device);

	for (size_t i = 0; i < pool->volume_count; i++)
		free_bytes -= pool->volumes[i].ring.bytes;
	if (device->disk)
		json_put_text(entry, "path", device->disk->path);
	json_put_text(entry, "uuid", uuid_text(device->uuid).text);
	json_put_count(entry, "size_bytes", space_capacity(device));
	json_put_count(entry, "free_bytes", free_bytes);
	json_put_count(entry, "sector_bytes", device->sector_size);
	json_put_bool(entry, "rotational", pool->log->is_rotational);
	json_put_count(entry, "durable_write_us", pool->log->write_us);
	json_put_text(entry, "state", state);
}

/* The width and the unit are those of the first segment. */
static int describe_volume(struct json_object *entry, const struct pool *pool,
			   const struct pool_volume *volume)
{
	bool active, whole = live_first_missing(pool, volume) == pool->member_count;
	int r = live_is_active(pool, volume, &active);

	json_put_text(entry, "name", volume->name);
	json_put_count(entry, "size_bytes", pool_volume_bytes(volume));
	json_put_count(entry, "width", volume->segments[0].width);
	json_put_count(entry, "unit_bytes", volume->segments[0].unit);
	json_put_count(entry, "segments", volume->segment_count);
	json_put_text(entry, "state", !whole ? "incomplete" : volume->blanking ? "zeroing" :
				      active ? "active" :
				      recovery_awaits_log(pool, volume) ? "needs-log" : "inactive");
	json_put_text(entry, "log", log_state(pool, volume));
	if (volume->ring.bytes)
		json_put_count(entry, "log_bytes", volume->ring.bytes);
	if (volume->goal) {
		json_put_text(entry, "restripe", live_is_claimed(volume) ? "running" : "stopped");
		json_put_count(entry, "restriped_bytes", restripe_done_bytes(volume));
	}
	return r;
}

static int describe_pool(struct json_object *object, const struct pool *pool)
{
	const char *log = pool->log ? pool_log_state(pool) : "ok";
	struct json_object *volumes;
	int r = 0;

	json_put_text(object, "name", pool->name);
	json_put_text(object, "uuid", uuid_text(pool->uuid).text);
	json_put_count(object, "format", pool->format);
	json_put_text(object, "owner", pool->owner_name);
	json_put_text(object, "state", pool_is_exported(pool) ? "exported" :
				       !pool_is_ours(pool) ? "foreign" :
				       store_missing(pool) ? "incomplete" :
				       strcmp(log, "ok") ? "degraded" : "ok");
	describe_members(object, pool);
	if (pool_is_ours(pool))
		geometry_note_spare(pool);
	if (pool->log)
		describe_log(json_put_object(object, "log"), pool, log);
	volumes = json_put_array(object, "volumes");
	for (size_t i = 0; i < pool->volume_count && !r; i++)
		r = describe_volume(json_append_object(volumes), pool, &pool->volumes[i]);
	return r;
}

static void describe_damage(struct json_object *array, const struct scan *scan)
{
	for (size_t i = 0; i < scan->damaged.count; i++) {
		const struct member_disk *disk = &scan->damaged.disks[i];
		struct json_object *entry = json_append_object(array);

		json_put_text(entry, "path", disk->path);
		json_put_text(entry, "pool", disk->label.pool_name);
		json_put_text(entry, "pool_uuid", uuid_text(disk->label.pool).text);
		if (scan_is_lost(scan, disk))
			scan_note_damage(scan, disk);
	}
}

static void print_pool(struct json_object *pool)
{
	static const char *const pool_columns[] = {
		"POOL=name", ">SIZE=size_bytes", ">FREE=free_bytes", "STATE=state", "OWNER=owner",
		"UUID=uuid", ">FORMAT=format", NULL
	};
	static const char *const member_columns[] = {
		"MEMBER=path", ">SIZE=size_bytes", ">FREE=free_bytes", "STATE=state", "UUID=uuid",
		NULL
	};
	static const char *const log_columns[] = {
		"LOG=path", ">SIZE=size_bytes", ">FREE=free_bytes", "STATE=state", "UUID=uuid",
		">WRITE_US=durable_write_us", NULL
	};
	static const char *const volume_columns[] = {
		"VOLUME=name", ">SIZE=size_bytes", ">WIDTH=width", ">UNIT=unit_bytes",
		">SEGMENTS=segments", "STATE=state", "RESTRIPE=restripe",
		">DONE=restriped_bytes", "LOG=log", ">LOG_SIZE=log_bytes", NULL
	};
	struct json_object *volumes = json_object_object_get(pool, "volumes");
	struct json_object *log = json_object_object_get(pool, "log");

	table_print_json(pool, pool_columns);
	putchar('\n');
	table_print_json(json_object_object_get(pool, "members"), member_columns);
	if (log) {
		putchar('\n');
		table_print_json(log, log_columns);
	}
	if (json_object_array_length(volumes)) {
		putchar('\n');
		table_print_json(volumes, volume_columns);
	}
}

static int list(const struct invocation *call)
{
	struct json_object *root = must(json_object_new_object());
	struct json_object *pools = json_put_array(root, "pools");
	struct scan scan;
	int r = scan_open(&scan), opened = !r;

	/* A pool that cannot be loaded does not hide the others. */
	for (size_t next = 0; next < scan.labelled.count;) {
		struct stored_pool stored;

		r = (scan_load_next(&scan, &next, &stored) ?:
		     describe_pool(json_append_object(pools), &stored.pool)) ?: r;
		store_free(&stored);
	}
	if (scan.damaged.count)
		describe_damage(json_put_array(root, "unlabelled"), &scan);
	if (opened && !call->json && scan.is_blank)
		note("there are no pools; 'adaptstripe pool create' makes one");
	scan_close(&scan);

	for (size_t i = 0; !call->json && i < json_object_array_length(pools); i++) {
		if (i)
			putchar('\n');
		print_pool(json_object_array_get_idx(pools, i));
	}
	if (opened && call->json)
		json_print(root);
	else
		json_object_put(root);
	return r;
}

const struct command pool_list_command = {
	.name = "pool list",
	.operands = "",
	.summary = "list the pools, with their members and volumes",
	.description =
		"List the pools on this machine's disks, including those that belong to other\n"
		"hosts.\n",
	.examples =
		"pool list\n"
		"pool list --json\n",
	.traits = COMMAND_REPORTS,
	.run = list,
};
