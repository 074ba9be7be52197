// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advice/commit-time.h"
#include "base/diag.h"
#include "base/report.h"
#include "commands/pool-log.h"
#include "device/topology.h"
#include "device/volume.h"
#include "policy/ring.h"
#include "pool/live.h"
#include "pool/newcomer.h"
#include "pool/rings.h"
#include "pool/scan.h"
#include "pool/space.h"

#define SMALLEST_LOG (POOL_FRONT + AS_LEAST_RING_MIB * MIB + POOL_TAIL)

/* An SSD that needs longer than this waits for its flash at each flush. */
#define PROTECTED_SSD_US 500

static bool is_ram_disk(dev_t dev)
{
	char *name = topology_kernel_name(topology_disk(dev));
	bool is_ram = name && (!strncmp(name, "ram", 3) || !strncmp(name, "zram", 4));

	free(name);
	return is_ram;
}

static int check_device(const struct blockdev *device)
{
	if (device->bytes < SMALLEST_LOG)
		return fail(EXIT_BAD_INPUT, "%s has %s; a log needs %s", device->path,
			    human_size(device->bytes).text, human_size(SMALLEST_LOG).text);
	if (is_ram_disk(device->dev))
		return fail(EXIT_BAD_INPUT,
			    "%s is a RAM disk, and would lose synced writes in a power cut",
			    device->path);
	return 0;
}

static void note_shared_disk(const struct pool *pool, const struct blockdev *device)
{
	for (size_t i = 0; i < pool->member_count; i++) {
		const struct member_disk *disk = pool->members[i].disk;

		if (disk && topology_whole(disk->dev) == topology_whole(device->dev))
			note("%s is on the same disk as member %s, so commits will wait for that member's I/O",
			     device->path, disk->path);
	}
}

static int measure(struct pool_log *log, struct commit_time *time)
{
	const struct member_disk *disk = log->device.disk;
	int r;

	log->is_rotational = blockdev_attribute_starts(topology_disk(disk->dev), "queue/rotational",
						       "1");
	r = commit_time_measure(disk->path, POOL_FRONT, space_capacity(&log->device),
				log->is_rotational, time);
	log->write_us = time->best_us;
	return r;
}

/*
 * The device is wiped and measured while an old log still serves. Then no volume has a ring,
 * and one update records it all.
 */
static int enrol(struct stored_pool *stored, struct member_disk *disk, struct commit_time *time)
{
	struct pool *pool = &stored->pool, with_new = { 0 };
	int r = store_enrol_log(&with_new, disk) ?: measure(with_new.log, time) ?:
		rings_leave_log(stored);

	if (r) {
		pool_drop_log(&with_new);
		return r;
	}
	pool->log = with_new.log;
	return rings_record(stored);
}

static void print_expectation(const struct pool_log *log, const struct commit_time *time)
{
	printf("A durable write takes %.2f ms, so one writer can commit up to %.0f times a second.\n",
	       time->best_us / 1e3, 1e6 / MAX(time->best_us, 1));
	if (log->is_rotational && 2 * time->best_us < time->plain_us)
		printf("That is with gaps between the records; without them it takes %.2f ms.\n"
		       "Keep other work off this disk, or commits will wait for seeks.\n",
		       time->plain_us / 1e3);
	else if (log->is_rotational && time->best_us > PROTECTED_SSD_US)
		puts("Gaps between the records gain little here, so one writer may gain little too.");
	else if (time->best_us > PROTECTED_SSD_US)
		puts("That is usual for a consumer SSD. One with power-loss protection takes about\n"
		     "0.1 ms or less.");
}

static void report(const struct pool *pool, const struct commit_time *time)
{
	size_t count = 0;

	for (size_t i = 0; i < pool->volume_count; i++) {
		const struct pool_volume *volume = &pool->volumes[i];

		count += !!volume->ring.bytes;
		if (volume->ring.bytes && !json_count_of(volume->settings, "buffer_mib"))
			note("%s/%s has no write buffer, and uses the log only once buffer_mib is set",
			     pool->name, volume->name);
	}
	printf("Added %s as the log of pool %s, for %zu volume%s and any that follow.\n",
	       pool->log->device.last_path, pool->name, count, count == 1 ? "" : "s");
	print_expectation(pool->log, time);
}

static int install(struct stored_pool *stored, const char *path, bool dry_run, bool force)
{
	struct pool *pool = &stored->pool;
	struct member_disk disk = { 0 }, *old = pool_log_disk(pool);
	struct commit_time time = { 0 };
	struct blockdev device;
	int r = volume_check_module("a log") ?: pool_check_has_anchors(pool) ?:
		blockdev_claim(&device, path, O_RDONLY);

	if (r)
		return r;
	r = check_device(&device) ?: newcomer_check(pool, &device, &disk, force);
	if (!r)
		note_shared_disk(pool, &device);
	if (!r && dry_run)
		printf("Would wipe %s and make it the log of pool %s\n", device.path, pool->name);
	else if (!r)
		r = enrol(stored, &disk, &time);

	/* The volumes are about to claim it. */
	blockdev_release(&device, 1);
	if (!r && !dry_run) {
		blockdev_forget_partitions(device.path);
		pool_log_retire(old);
		r = rings_attach(pool);
		if (r)
			note("%s is the log of pool %s, but not all volumes use it; 'adaptstripe activate %s' tries again",
			     device.path, pool->name, pool->name);
		else
			report(pool, &time);
	}
	member_disk_free(&disk);
	return r;
}

int pool_log_add(struct stored_pool *stored, const struct invocation *call, bool force)
{
	const struct pool *pool = &stored->pool;

	if (pool->log)
		return fail(EXIT_BUSY,
			    "pool %s has a log already; to replace it, run 'adaptstripe pool replace %s %s %s'",
			    pool->name, pool->name,
			    pool_log_disk(pool) ? pool_log_disk(pool)->path :
						  uuid_text(pool->log->device.uuid).text,
			    call->operands[1]);
	return install(stored, call->operands[1], call->dry_run, force);
}

int pool_log_check_free(const struct pool *pool)
{
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++)
		r = rings_check_free(pool, &pool->volumes[i]);
	return r;
}

int pool_log_replace(struct stored_pool *stored, const struct invocation *call, bool force)
{
	return pool_log_check_free(&stored->pool) ?:
	       (call->dry_run ? 0 : live_reconcile(stored, false)) ?:
	       install(stored, call->operands[2], call->dry_run, force);
}

void pool_log_retire(struct member_disk *disk)
{
	if (disk && member_disk_retire(disk))
		note("%s keeps its label, but is no longer the log and will be ignored", disk->path);
}
