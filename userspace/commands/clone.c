// SPDX-License-Identifier: GPL-2.0-only
/* Whether devices are copies that may become a pool. pool/clone.c relabels them. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "device/topology.h"
#include "pool/anchors.h"
#include "pool/clone.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/scan.h"

static struct {
	bool force, discard_log;
} options;

struct import {
	const struct invocation *call;
	const char *name;
	struct scan scan;
	struct blockdev *devices;
	struct member_disk *disks;
	size_t count, claimed;
	struct stored_pool stored;
};

static int claim(struct import *job)
{
	int r = blockdev_claim_all(job->devices, job->call->operands + 1, job->count, O_RDONLY);

	job->claimed = r ? 0 : job->count;
	return r;
}

static void release(struct import *job)
{
	blockdev_release(job->devices, job->claimed);
	job->claimed = 0;
}

static int read_disk(struct member_disk *disk, const struct blockdev *device)
{
	int error = member_disk_read(disk, device->path);

	if (error)
		return fail(EXIT_FAILED, "cannot read %s: %s", device->path, strerror(error));
	if (!member_disk_is_labelled(disk) || !pool_format_is_known(disk->label.format))
		return fail(EXIT_BAD_INPUT, "%s has no label of a pool that this version knows",
			    device->path);
	if (disk->read_only)
		return fail(EXIT_BAD_INPUT, "%s is read-only, and so cannot get a new label", device->path);
	return 0;
}

static struct member_disk *find_twin(const struct disk_list *all, const struct member_disk *disk)
{
	for (size_t i = 0; i < all->count; i++)
		if (all->disks[i].dev != disk->dev &&
		    !uuid_compare(all->disks[i].label.member, disk->label.member))
			return &all->disks[i];
	return NULL;
}

/* That two devices are alike does not say which is the copy. */
static bool is_behind(const struct member_disk *disk, const struct pool_member *member,
		      struct member_disk *twin)
{
	member_disk_find_users(twin, twin->label.pool);
	return twin->written || store_is_stale(disk, twin->copies[0].sequence) ||
	       (member && identities_match(member->identity, twin->identity));
}

enum nature { IS_ORIGINAL, IS_COPY, IS_UNKNOWN };

static enum nature nature_of(const struct disk_list *all, struct member_disk *disk)
{
	struct member_disk *twin = find_twin(all, disk);
	const struct pool_member *member;
	enum nature nature = IS_UNKNOWN;
	struct stored_pool own;

	member = store_peek(&own, disk) ? pool_find_device(&own.pool, disk->label.member) : NULL;
	if (member && identities_match(member->identity, disk->identity))
		nature = IS_ORIGINAL;
	else if (topology_is_snapshot(disk->dev) || (twin && is_behind(disk, member, twin)) ||
		 (member && identities_differ(member->identity, disk->identity)))
		nature = IS_COPY;
	store_free(&own);
	return nature;
}

/* One original among the copies would be lost to its pool. */
static int check_copies_among(const struct import *job, const struct disk_list *all)
{
	const struct member_disk *unknown = NULL;
	bool has_original = false;	/* somewhere, and it may be among these */

	for (struct member_disk *disk = job->disks; disk < job->disks + job->count; disk++) {
		enum nature nature;

		if (disk_is_of(disk, job->name))
			continue;
		nature = nature_of(all, disk);
		if (nature == IS_ORIGINAL)
			return fail(EXIT_UNCONFIRMED,
				    "%s is the device that pool %s last ran on, or a path to it, and no copy; 'adaptstripe pool rename' renames a pool",
				    disk->path, disk->label.pool_name);
		has_original |= nature == IS_COPY || find_twin(all, disk);
		if (nature == IS_UNKNOWN)
			unknown = disk;
	}
	if (!unknown || !has_original)
		return 0;
	return fail(EXIT_UNCONFIRMED,
		    "nothing shows that %s is a copy, and pool %s would lose it if it is not; only if you are sure, give --force",
		    unknown->path, unknown->label.pool_name);
}

/* The scan has dropped the duplicates, so the devices are read again. */
static int check_copies(const struct import *job)
{
	struct silence silence = { 0 };
	struct disk_list all = { 0 };
	int r = discovery_read(&all, &silence) ?: check_copies_among(job, &all);

	disk_list_free(&silence.devices);
	disk_list_free(&all);
	return r;
}

static int check_log(const struct pool *pool)
{
	if (!store_log_is_needed(pool) || (pool_log_disk(pool) && !options.discard_log))
		return 0;
	if (!options.discard_log)
		return fail(EXIT_UNCONFIRMED,
			    "the copies were made while synced writes were only in the log; give a copy of the log from the same moment too, or --discard-log to do without those writes");
	note("the copies lack the last synced writes; check their file systems and databases");
	return 0;
}

/* The records carry a volume's old UUID, so they have to be replayed while it still has that. */
static int replay_logs(struct import *job)
{
	const struct pool *pool = &job->stored.pool;
	char *device = format_string("%s-replaying", job->name);
	int r = 0;

	release(job);
	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		const struct pool_volume *volume = &pool->volumes[i];

		if (!volume->blanking && anchors_read(pool, volume).state != ANCHORS_CLOSED)
			r = recovery_start(pool, volume, device, NULL, false) ?: mapper_remove(device);
	}
	if (!r && store_log_is_needed(pool))
		r = EXIT_FAILED;
	if (r)
		note("the copy of the log was not replayed; with --discard-log, this command does without it");
	free(device);
	return r ?: claim(job);
}

static int begin(struct import *job)
{
	struct pool *pool = &job->stored.pool;
	int r = check_log(pool);

	if (!r && !job->call->dry_run && !options.discard_log && store_log_is_needed(pool))
		r = replay_logs(job);
	if (!r)
		clone_begin(&job->stored, job->name);
	return r;
}

static int import_claimed(struct import *job)
{
	const struct pool *pool = &job->stored.pool;
	bool is_begun;
	int r = 0;

	for (size_t i = 0; i < job->count && !r; i++)
		r = read_disk(&job->disks[i], &job->devices[i]);
	r = r ?: (options.force ? 0 : check_copies(job)) ?:
	    clone_load(&job->stored, job->disks, job->count, job->name, &is_begun) ?:
	    scan_check_unused_name(&job->scan, job->name, pool->uuid) ?:
	    (is_begun ? 0 : begin(job)) ?: live_check_namesakes(pool) ?:
	    (job->call->dry_run ? 0 : clone_finish(&job->stored));
	if (!r)
		printf("%s the copies as pool %s; 'adaptstripe activate %s' starts its volumes\n",
		       job->call->dry_run ? "Would import" : "Imported", job->name, job->name);
	return r;
}

static int import_clone(const struct invocation *call)
{
	struct import job = { .call = call, .name = call->operands[0], .count = call->count - 1 };
	int r = pool_check_name(job.name, true);

	if (r)
		return r;
	job.devices = must(calloc(job.count, sizeof(*job.devices)));
	job.disks = must(calloc(job.count, sizeof(*job.disks)));
	r = scan_open(&job.scan) ?: claim(&job) ?: import_claimed(&job);

	release(&job);
	store_free(&job.stored);
	for (size_t i = 0; i < job.count; i++)
		member_disk_free(&job.disks[i]);
	free(job.disks);
	free(job.devices);
	scan_close(&job.scan);
	return r;
}

const struct command pool_import_clone_command = {
	.name = "pool import-clone",
	.operands = "NEW-POOL DEVICE...",
	.summary = "make a new pool of copies of a pool's members",
	.description =
		"Turn snapshots or clones of all the members of a pool into a pool with a new\n"
		"name and new UUIDs, which can run beside the original. The copies must be from\n"
		"one moment. If the pool has a log, give a copy of that too. After an\n"
		"interruption, the same command continues the work.\n",
	.examples = "pool import-clone monday /dev/vg/snap1 /dev/vg/snap2\n",
	.options = (const struct cli_option[]){
		{ "discard-log", NULL,
		  "do without the synced writes that were only in the log",
		  .flag = &options.discard_log },
		{ "force", NULL, "relabel the devices even if they seem to be no copies",
		  .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = import_clone,
};
