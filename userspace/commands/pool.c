// SPDX-License-Identifier: GPL-2.0-only
/* The commands that change which disks make a pool. */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "device/topology.h"
#include "pool/live.h"
#include "pool/member-args.h"
#include "pool/scan.h"

static struct {
	bool force;
} options;

/* A claim on one path to a disk does not keep anyone from the others. */
static int check_other_paths(const struct member_disk *disk)
{
	dev_t *all = uuid_is_null(disk->identity) ? NULL : topology_all();
	int r = 0;

	for (const dev_t *dev = all; dev && *dev && !r; dev++) {
		char *user, *path;
		uuid_t identity;

		if (*dev == disk->dev || !topology_is_bare(*dev))
			continue;
		topology_identify(*dev, identity);
		user = identities_match(identity, disk->identity) ? blockdev_user(*dev) : NULL;
		path = user ? blockdev_node(*dev) : NULL;
		if (path)
			r = fail(EXIT_BUSY, "%s is another path to %s, which is %s", disk->path,
				 path, user);
		free(path);
		free(user);
	}
	free(all);
	return r;
}

static int check_content(const struct blockdev *device, const struct member_disk *disk)
{
	char *content = blockdev_content(device);
	int r = 0;

	if (content && !options.force)
		r = fail(EXIT_UNCONFIRMED,
			 "%s has a signature (%s), and was left untouched; --force would destroy what it holds",
			 device->path, content);
	/* Disks in cheap enclosures share one identity, so blank ones get the benefit of the doubt. */
	else if (content && topology_is_bare(device->dev))
		r = check_other_paths(disk);
	free(content);
	return r;
}

static int check_newcomer(const struct pool *pool, const struct blockdev *device,
			  struct member_disk *disk)
{
	int error = member_disk_read(disk, device->path);

	if (error)
		return fail(EXIT_FAILED, "cannot read %s: %s", device->path, strerror(error));
	if (discovery_is_volume(device->dev))
		return fail(EXIT_BAD_INPUT, "%s is a pool's volume, and so cannot be a member",
			    device->path);
	if (device->read_only)
		return fail(EXIT_BAD_INPUT, "%s is read-only", device->path);
	if (device->bytes < POOL_FRONT + POOL_TAIL + MIB || device->sector_size > 4 * KIB)
		return fail(EXIT_BAD_INPUT,
			    "%s has %s in sectors of %u bytes; a member needs 21 MiB, in sectors of at most 4096",
			    device->path, human_size(device->bytes).text, device->sector_size);
	if (member_disk_is_labelled(disk) && !uuid_compare(disk->label.pool, pool->uuid) &&
	    pool_find_member(pool, disk->label.member))
		return fail(EXIT_BUSY, "%s is a member of pool %s already", device->path,
			    pool->name);
	return check_content(device, disk);
}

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
		r = check_newcomer(pool, &devices[i], &disks[i]);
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
	r = scan_open(&scan);
	for (size_t i = 0; i < scan.labelled.count && !r; i++) {
		const struct member_disk *disk = &scan.labelled.disks[i];

		if (disk_is_of(disk, name) && !is_operand(call, disk))
			r = fail(EXIT_BUSY, "there is a pool %s already, on %s", name, disk->path);
	}
	if (!r) {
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
	int r = session_open(&session, call->operands[0], POOL_MOST_MEMBERS) ?:
		enrol(&session.stored, call);

	session_close(&session);
	return r;
}

static int take_out(struct pool *pool, const char *name, struct member_disk **disk)
{
	struct pool_member *member = member_args_find(pool, name);

	if (!member)
		return fail(EXIT_NOT_FOUND, "%s is not a member of pool %s", name, pool->name);
	if (pool->member_count == 1)
		return fail(EXIT_USAGE, "%s is the last member; see 'adaptstripe pool destroy'",
			    name);
	for (size_t i = 0; i < pool->volume_count; i++)
		if (pool_volume_claims(&pool->volumes[i], member - pool->members))
			return fail(EXIT_BUSY,
				    "%s holds a part of %s/%s; 'adaptstripe restripe' with --without moves it",
				    name, pool->name, pool->volumes[i].name);
	*disk = member->disk;
	pool_drop_member(pool, member - pool->members);
	return 0;
}

static int remove_members(const struct invocation *call)
{
	struct member_disk **disks = must(calloc(call->count, sizeof(*disks)));
	struct session session;
	int r = session_open(&session, call->operands[0],
			     options.force ? POOL_OURS : POOL_MOST_MEMBERS);

	/* A restripe that was killed may still use a member that the metadata has freed. */
	if (!r && !call->dry_run)
		r = live_reconcile(&session.stored, false);
	for (int i = 1; i < call->count && !r; i++)
		r = take_out(session.pool, call->operands[i], &disks[i]);
	if (!r && store_missing(session.pool) == session.pool->member_count)
		r = fail(EXIT_INCOMPLETE, "no member would be left to record the change");
	if (!r && !call->dry_run)
		r = store_commit(&session.stored);

	for (int i = 1; i < call->count && !r; i++) {
		if (call->dry_run)
			printf("Would take %s out of pool %s\n", call->operands[i],
			       session.pool->name);
		else if (disks[i])
			r = member_disk_retire(disks[i]);
	}
	session_close(&session);
	free(disks);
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

static int retire_members(const struct session *session)
{
	const struct disk_list *damaged = &session->scan.damaged;
	const struct pool *pool = session->pool;
	int r = 0;

	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].disk)
			r = member_disk_retire(pool->members[i].disk);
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
		if (!member_args_find(session.pool, call->operands[i]))
			r = fail(EXIT_NOT_FOUND, "%s is not a member of pool %s", call->operands[i],
				 session.pool->name);
	r = r ?: destroy_pool(&session, call);
	session_close(&session);
	return r;
}

static const struct cli_option enrol_options[] = {
	{ "force", NULL, "wipe and use a device even if it has a signature",
	  .flag = &options.force },
	{ 0 }
};

const struct command pool_create_command = {
	.name = "pool create",
	.operands = "POOL DEVICE...",
	.summary = "create a pool of disks",
	.description =
		"Label the devices as the members of a new pool. They may differ in size. A\n"
		"device is refused if it holds a file system, a partition table or any other\n"
		"signature.\n",
	.examples = "pool create tank /dev/sd[b-e]\n",
	.options = enrol_options,
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = create,
};

const struct command pool_add_command = {
	.name = "pool add",
	.operands = "POOL DEVICE...",
	.summary = "add disks to a pool",
	.description =
		"Add the devices to the pool as members. They are used for new volumes, and for\n"
		"existing volumes when those grow or are restriped.\n",
	.examples = "pool add tank /dev/sdf\n",
	.options = enrol_options,
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = add,
};

const struct command pool_remove_command = {
	.name = "pool remove",
	.operands = "POOL MEMBER...",
	.summary = "remove unused disks from a pool",
	.description =
		"Remove members from the pool. They must not hold any part of a volume. To\n"
		"remove a member that is missing, give its UUID.\n",
	.examples = "pool remove tank /dev/sdf\n",
	.options = (const struct cli_option[]){
		{ "force", NULL,
		  "proceed even if half or more of the pool's members are\n"
		  "missing", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = remove_members,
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
