// SPDX-License-Identifier: GPL-2.0-only
/* Making a pool, adding to it, and destroying it. */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "commands/pool-log.h"
#include "pool/archive.h"
#include "pool/live.h"
#include "pool/member-args.h"
#include "pool/newcomer.h"
#include "pool/scan.h"

static struct {
	bool force, log;
	uint64_t format;
} options = { .format = POOL_FORMAT };

static void note_sector_size(const struct pool *pool, const struct blockdev *device)
{
	for (size_t i = 0; i < pool->volume_count; i++) {
		if (pool->volumes[i].sector_size < device->sector_size) {
			note("%s has sectors of %u bytes; volumes with smaller ones, such as %s, will not grow onto it",
			     device->path, device->sector_size, pool->volumes[i].name);
			break;
		}
	}
}

/* The devices stay claimed from the first look at them until they are labelled. */
static int enrol(struct stored_pool *stored, const struct invocation *call)
{
	size_t count = call->count - 1;
	struct blockdev *devices = must(calloc(count, sizeof(*devices)));
	struct member_disk *disks = must(calloc(count, sizeof(*disks)));
	struct pool *pool = &stored->pool;
	int r;

	if (pool->member_count + count > POOL_MAX_MEMBERS)
		r = fail(EXIT_USAGE, "a pool has at most %d members", POOL_MAX_MEMBERS);
	else
		r = blockdev_claim_all(devices, call->operands + 1, count, O_RDONLY);
	if (r)
		goto out;

	for (size_t i = 0; i < count && !r; i++)
		r = newcomer_check(pool, &devices[i], &disks[i], options.force);
	for (size_t i = 0; i < count && !r; i++) {
		note_sector_size(pool, &devices[i]);
		if (call->dry_run)
			printf("Would wipe both ends of %s and make it a member of pool %s\n",
			       devices[i].path, pool->name);
		else
			r = store_enrol(pool, &disks[i], blockdev_full_stripe(&devices[i]));
		/* One at a time, or a cut could leave a pool with a member that has no label. */
		if (!r && !call->dry_run && (pool->sequence || i == count - 1))
			r = store_commit(stored);
	}

	blockdev_release(devices, count);
	for (size_t i = 0; i < count; i++) {
		if (!r && !call->dry_run)
			blockdev_forget_partitions(devices[i].path);
		member_disk_free(&disks[i]);
	}
out:
	free(disks);
	free(devices);
	return r;
}

static bool is_operand(const struct invocation *call, const struct member_disk *disk)
{
	struct stat node;

	for (int i = 1; i < call->count; i++)
		if (!stat(call->operands[i], &node) && node.st_rdev == disk->dev)
			return true;
	return false;
}

static int create(const struct invocation *call)
{
	const char *name = call->operands[0];
	struct stored_pool stored = { 0 };
	struct scan scan;
	int r = pool_check_name(name, true);

	if (r)
		return r;
	if (!pool_format_is_known(options.format))
		return fail(EXIT_USAGE, "--format %" PRIu64 ": give %d or %d", options.format,
			    POOL_FIRST_FORMAT, POOL_FORMAT);
	r = scan_open(&scan);
	for (size_t i = 0; i < scan.labelled.count && !r; i++) {
		const struct member_disk *disk = &scan.labelled.disks[i];

		if (disk_is_of(disk, name) && !is_operand(call, disk))
			r = fail(EXIT_BUSY, "there is a pool %s already, on %s", name, disk->path);
	}
	if (!r) {
		stored.pool.format = options.format;
		stored.pool.name = must(strdup(name));
		uuid_generate(stored.pool.uuid);
		pool_make_ours(&stored.pool);
		r = live_check_namesakes(&stored.pool) ?: enrol(&stored, call);
	}
	store_free(&stored);
	scan_close(&scan);
	return r;
}

static int add(const struct invocation *call)
{
	struct session session;
	int r;

	if (options.log && call->count > 2)
		return fail(EXIT_USAGE, "a pool has one log device; to mirror it, give an md array");
	r = session_open(&session, call->operands[0], POOL_MOST_MEMBERS) ?:
	    (options.log ? pool_log_add(&session.stored, call, options.force) :
			   enrol(&session.stored, call));
	session_close(&session);
	return r;
}

static int retire_damaged(struct member_disk *disk)
{
	if (!disk->partitioned)
		return member_disk_retire(disk);
	note("%s has a partition table, so the pool's traces stay on it; to clear them, remove the table with wipefs and run this again",
	     disk->path);
	return 0;
}

/* One that was absent when it was taken out would otherwise pass for what is left of the pool. */
static void retire_former_devices(const struct session *session)
{
	const struct disk_list *labelled = &session->scan.labelled;

	for (size_t i = 0; i < labelled->count; i++) {
		struct member_disk *disk = &labelled->disks[i];

		if (uuid_compare(disk->label.pool, session->pool->uuid) || disk->held ||
		    pool_find_device(session->pool, disk->label.member))
			continue;
		/* It has been free to use, so the spare label's place may hold anything. */
		if (!disk->label.has_spare)
			note("%s keeps its label of pool %s, since it may have been put to another use",
			     disk->path, session->pool->name);
		else if (member_disk_retire(disk))
			note("%s keeps its label of pool %s", disk->path, session->pool->name);
	}
}

static int retire_members(const struct session *session)
{
	const struct disk_list *damaged = &session->scan.damaged;
	const struct pool *pool = session->pool;
	int r = 0;

	retire_former_devices(session);
	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].disk)
			r = member_disk_retire(pool->members[i].disk);
	if (!r)
		pool_log_retire(pool_log_disk(pool));
	for (size_t i = 0; i < damaged->count && !r; i++)
		if (disk_may_be_missed(&damaged->disks[i], pool))
			r = retire_damaged(&damaged->disks[i]);
	return r;
}

static int destroy_pool(struct session *session, const struct invocation *call)
{
	struct stored_pool *stored = &session->stored;
	struct pool *pool = &stored->pool;
	char *consequence =
		format_string("pool %s and the data of its %zu volume%s would be destroyed",
			      pool->name, pool->volume_count, pool->volume_count == 1 ? "" : "s");
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++)
		r = live_check_unused(pool, &pool->volumes[i]);
	if (!r && call->dry_run)
		printf("Would destroy pool %s and its volumes\n", pool->name);
	else if (!r)
		r = cli_confirm(call, consequence, "--dry-run");
	free(consequence);
	if (r || call->dry_run)
		return r;

	archive_keep_found(stored->text);
	for (size_t i = 0; i < pool->volume_count && !r; i++)
		r = live_discard(pool, &pool->volumes[i]);
	return r ?: live_reconcile(stored, true) ?: retire_members(session);
}

static int destroy(const struct invocation *call)
{
	struct session session;
	int r = session_open(&session, call->operands[0],
			     options.force ? POOL_TO_READ : POOL_ALL_MEMBERS);

	for (int i = 1; i < call->count && !r; i++)
		if (!member_args_find(session.pool, call->operands[i]) &&
		    !member_args_is_log(session.pool, call->operands[i]))
			r = member_args_refuse(session.pool, call->operands[i]);
	r = r ?: destroy_pool(&session, call);
	session_close(&session);
	return r;
}

const struct command pool_create_command = {
	.name = "pool create",
	.operands = "POOL DEVICE...",
	.summary = "create a pool of disks",
	.description =
		"Label the devices as the members of a new pool. They may differ in size. A\n"
		"device is refused if it holds a file system, a partition table or any other\n"
		"signature.\n",
	.examples = "pool create tank /dev/sd[b-e]\n",
	.options = (const struct cli_option[]){
		{ "force", NULL, "wipe and use a device even if it has a signature",
		  .flag = &options.force },
		{ "format", "N",
		  "the format on the disks (default 2); with 1, older\n"
		  "versions can use the pool, but it cannot have a log", .count = &options.format },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = create,
};

const struct command pool_add_command = {
	.name = "pool add",
	.operands = "POOL DEVICE...",
	.summary = "add disks or a log to a pool",
	.description =
		"Add the devices to the pool as members. They are used for new volumes, and for\n"
		"existing volumes when those grow or are restriped.\n"
		"\n"
		"With --log, make one device the pool's log. Synced writes to all of the pool's\n"
		"volumes then go there first, which is much faster. An SSD with power-loss\n"
		"protection is best, but a spare rotating disk helps too.\n",
	.examples =
		"pool add tank /dev/sdf\n"
		"pool add --log tank /dev/nvme0n1p4\n",
	.options = (const struct cli_option[]){
		{ "log", NULL, "add the device as the pool's log", .flag = &options.log },
		{ "force", NULL, "wipe and use a device even if it has a signature",
		  .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = add,
};

const struct command pool_destroy_command = {
	.name = "pool destroy",
	.operands = "POOL [DEVICE...]",
	.summary = "remove a pool with all its volumes",
	.description =
		"Remove all of the pool's volumes and erase the labels of its members. If\n"
		"devices are given, they must be members of the pool. This serves as a check\n"
		"that you have named the right pool.\n",
	.examples = "pool destroy tank\n",
	.options = (const struct cli_option[]){
		{ "force", NULL,
		  "destroy the pool even if members are missing, or if it\n"
		  "belongs to another host", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = INT_MAX,
	.run = destroy,
};
