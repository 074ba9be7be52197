// SPDX-License-Identifier: GPL-2.0-only
/* A pool's metadata to a file, and back. */
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "pool/anchors.h"
#include "pool/archive.h"
#include "pool/geometry.h"
#include "pool/json.h"
#include "pool/live.h"
#include "pool/log-space.h"
#include "pool/relabel.h"
#include "pool/scan.h"

/* Room for the largest metadata, indented. */
#define MAX_BACKUP (64 * MIB)

static struct {
	bool force;
} options;

static int find_pool_on(const char *path, struct uuid_text *pool)
{
	struct blockdev device;
	struct member_disk disk;
	int r = blockdev_identify(&device, path), error;

	if (r)
		return r;
	error = member_disk_read(&disk, path);
	*pool = uuid_text(disk.label.pool);
	if (error)
		r = fail(EXIT_FAILED, "cannot read %s: %s", path, strerror(error));
	else if (uuid_is_null(disk.label.pool))
		r = fail(EXIT_NOT_FOUND, "%s shows no trace of a pool", path);
	member_disk_free(&disk);
	return r;
}

static int backup(const struct invocation *call)
{
	const char *name = call->operands[0];
	struct session session;
	struct uuid_text uuid;
	int r;

	if (*name == '/') {
		r = find_pool_on(name, &uuid);
		if (r)
			return r;
		name = uuid.text;
	}
	r = session_open(&session, name, POOL_TO_READ);
	if (!r)
		json_print(pool_to_json(session.pool));
	session_close(&session);
	return r;
}

static int read_backup(struct pool *pool, const char *path)
{
	static const char byte_order_mark[] = "\xef\xbb\xbf";
	FILE *file = fopen(path, "re");
	size_t length, skipped = 0;
	const char *fault;
	char *text;

	if (!file)
		return fail_open(path);
	text = must(malloc(MAX_BACKUP));
	length = fread(text, 1, MAX_BACKUP, file);
	fclose(file);
	if (length >= 3 && !memcmp(text, byte_order_mark, 3))
		skipped = 3;
	fault = pool_from_text(pool, text + skipped, length - skipped);
	free(text);
	return fault ? fail(EXIT_BAD_INPUT, "%s is not a usable backup: %s", path, fault) : 0;
}

/* What is restored must be newer than any copy, also on a later member, and no older in format. */
static void outrank(struct pool *pool, struct member_disk *disk)
{
	size_t length;

	if (disk->label.has_spare || member_disk_is_labelled(disk))
		pool->format = MAX(pool->format, disk->label.format);
	for (int copy = 0; copy < MEMBER_DISK_COPIES; copy++) {
		free(member_disk_read_copy(disk, copy, &length));
		pool->sequence = MAX(pool->sequence, disk->copies[copy].sequence);
	}
}

static int attach_labelled(struct pool *pool, struct scan *scan)
{
	for (size_t i = 0; i < scan->labelled.count; i++) {
		struct member_disk *disk = &scan->labelled.disks[i];
		struct pool_member *member = pool_find_member(pool, disk->label.member);

		if (uuid_compare(disk->label.pool, pool->uuid))
			continue;
		outrank(pool, disk);
		if (member && member->disk)
			return store_refuse_duplicates(member->disk, disk);
		if (member)
			member->disk = disk;
	}
	return 0;
}

/* The devices given stand for the members whose labels were not found. */
static int attach_given(struct pool *pool, struct orphan *orphans, const struct invocation *call)
{
	int r = 0, count = call->count - 1;

	for (int i = 0; i < count && !r; i++)
		r = orphan_open(&orphans[i], call->operands[i + 1], pool, options.force);
	r = r ?: orphans_match(pool, orphans, count, options.force);
	for (int i = 0; i < count && !r; i++)
		outrank(pool, &orphans[i].disk);
	return r;
}

static int check_complete(struct pool *pool)
{
	int r = 0;

	for (size_t i = 0; i < pool->member_count && !r; i++) {
		struct pool_member *member = &pool->members[i];
		char *objection;

		if (!member->disk) {
			pool_note_missing(pool, i);
			return fail(EXIT_INCOMPLETE, "if only its label is gone, give its device");
		}
		objection = geometry_objection(pool, member, member->disk);
		if (objection)
			r = fail(EXIT_BAD_INPUT, "%s %s", member->disk->path, objection);
		else
			geometry_adopt(pool, member);
		free(objection);
	}
	return r;
}

/* The backup may be from before a renaming, and the name may have passed to another pool. */
static int check_name(struct scan *scan, const struct pool *pool)
{
	if (pool_is_ours(pool) && disk_is_of(pool->members[0].disk, pool->name))
		return 0;
	return scan_check_name_is_free(scan, pool);
}

/* @now is the member as the disks describe it, if they do. */
static int check_fresh(const struct pool_member *member, const struct pool_member *now)
{
	const struct member_disk *disk = member->disk;
	bool is_doubted = disk && now && !now->disk && member_disk_is_labelled(disk);

	if (!is_doubted && !(disk && store_is_stale(disk, now ? now->seen : member->seen)))
		return 0;
	return fail(EXIT_BAD_INPUT,
		    "%s is a stale copy of a member; --force would use it, and so lose what was written since it was made",
		    disk->path);
}

static int check_log(const struct pool *pool, const struct pool *present)
{
	const struct pool_member *now;

	if (!pool->log)
		return 0;
	now = pool_find_device(present, pool->log->device.uuid);
	if (now || !present->log || !store_log_is_needed(present))
		return check_fresh(&pool->log->device, now);
	return fail(EXIT_BAD_INPUT,
		    "pool %s has synced writes in another log than the backup's; activate the pool first or use a newer backup, since --force would lose them",
		    pool->name);
}

/* What the disks still say counts against the backup: who owns them, and which are stale. */
static int check_present_state(struct pool *pool, struct scan *scan)
{
	struct uuid_text uuid = uuid_text(pool->uuid);
	struct stored_pool present = { 0 };
	int r = 0;

	if (scan_find(scan, uuid.text) && !scan_load(scan, uuid.text, POOL_TO_REPAIR, &present))
		r = pool_is_exported(&present.pool) ? 0 : pool_check_ours(&present.pool);

	for (size_t i = 0; i < pool->member_count && !r; i++)
		r = check_fresh(&pool->members[i],
				pool_find_member(&present.pool, pool->members[i].uuid));
	r = r ?: check_log(pool, &present.pool);
	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		const struct pool_volume *then = &pool->volumes[i];
		const struct pool_volume *now = pool_find_volume_by_uuid(&present.pool, then->uuid);

		if (now && now->moves != then->moves)
			r = fail(EXIT_BAD_INPUT,
				 "%s was restriped after the backup, so its data is no longer where that says; --force would use it, and so lose that data",
				 then->name);
	}
	store_free(&present);
	return r;
}

/* A volume that has crashed can be started only with the ring that it had. */
static int check_rings(const struct pool *pool)
{
	for (size_t i = 0; i < pool->volume_count; i++) {
		const struct pool_volume *volume = &pool->volumes[i];
		struct anchors anchors = anchors_read(pool, volume);

		if (anchors.state == ANCHORS_OPEN && !rings_match(anchors.ring, volume->ring))
			return fail(EXIT_BAD_INPUT,
				    "%s has synced writes in a part of the log that the backup does not give it; activate the pool first or use a newer backup, since --force would lose them",
				    volume->name);
	}
	return 0;
}

static int take_anchors(struct pool *pool)
{
	if (pool->format == POOL_FIRST_FORMAT)
		return 0;
	anchors_search(pool);
	log_space_give_anchors(pool);
	return options.force ? 0 : check_rings(pool);
}

/* A volume that is being zeroed has no device. What is replaced is kept, as it may be newer. */
static int take_present_state(const struct pool *pool, bool dry_run)
{
	int r = 0;

	for (size_t i = 0; i < pool->member_count && !r; i++) {
		struct member_disk disk = *pool->members[i].disk;
		struct stored_pool present;

		if (store_peek(&present, &disk)) {
			r = live_check_none_claimed(&present.pool);
			if (!r && !i && !dry_run)
				archive_keep_found(present.text);
		}
		store_free(&present);
	}
	return r;
}

static int restore(const struct invocation *call)
{
	struct orphan *orphans = must(calloc(call->count, sizeof(*orphans)));
	struct stored_pool stored = { 0 };
	struct pool *pool = &stored.pool;
	struct scan scan = { .lock = -1 };
	int r;

	r = read_backup(pool, call->operands[0]) ?: scan_open(&scan) ?: live_reconcile(&stored, true) ?:
	    attach_labelled(pool, &scan) ?: attach_given(pool, orphans, call) ?:
	    (options.force ? 0 : check_present_state(pool, &scan)) ?: check_complete(pool) ?:
	    take_anchors(pool) ?: check_name(&scan, pool) ?: take_present_state(pool, call->dry_run);
	if (!r)
		pool_note_copies(pool);
	if (!r && call->dry_run) {
		printf("Would write the metadata of pool %s, with %zu volumes\n", pool->name,
		       pool->volume_count);
	} else if (!r) {
		pool_make_ours(pool);
		for (size_t i = 0; i < pool->member_count; i++)
			pool->members[i].seen = 0;
		r = cli_confirm(call, "what was created, grown or restriped since the backup would be lost",
				"--dry-run") ?: store_commit(&stored);
		for (int i = 0; i < call->count - 1 && !r; i++)
			orphan_drop_partitions(&orphans[i]);
	}

	for (int i = 0; i < call->count; i++)
		member_disk_free(&orphans[i].disk);
	free(orphans);
	store_free(&stored);
	scan_close(&scan);
	return r;
}

const struct command pool_backup_command = {
	.name = "pool backup",
	.operands = "POOL|DEVICE",
	.summary = "print a backup of a pool's metadata",
	.description =
		"Print the pool's metadata as JSON, for use with 'adaptstripe pool restore'. The\n"
		"backup records where the volumes lie on the members. It does not contain the\n"
		"data in the volumes. Each change also leaves such a backup in /etc/adaptstripe.\n",
	.examples = "pool backup tank >tank.json\n",
	.traits = COMMAND_REPORTS,
	.min_operands = 1,
	.max_operands = 1,
	.run = backup,
};

const struct command pool_restore_command = {
	.name = "pool restore",
	.operands = "FILE [[MEMBER-UUID=]DEVICE...]",
	.summary = "restore a pool's metadata from a backup",
	.description =
		"Replace the metadata of an inactive pool with the backup in FILE, and make this\n"
		"host the pool's owner. If members have lost their labels, give the DEVICE of\n"
		"each one, in any order.\n",
	.examples = "pool restore tank.json\n",
	.options = (const struct cli_option[]){
		{ "force", NULL,
		  "restore even to another host's pool, to an outdated\n"
		  "copy of a member, or to a blank device", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = INT_MAX,
	.run = restore,
};

void enable_backups(void)
{
	archive_enable(ARCHIVE_FOLDER);
}
