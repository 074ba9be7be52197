// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "base/area.h"
#include "base/compat.h"
#include "cache/store.h"
#include "log/commit.h"
#include "log/keeper.h"
#include "log/log.h"
#include "log/writer.h"

/*
 * On a rotating disk, skips use the ring up at about the media rate.  This much lasts for
 * a checkpoint's period, bounds a recovery, and lies on tracks of nearly one length.
 */
#define ROTATING_RING_MIB	16384

/* The table */

static struct as_area log_area(const struct as_log *log)
{
	return (struct as_area) {
		log->device.dev->bdev, log->keys.start, (u64)log->keys.mib * AS_SECTORS_PER_MIB
	};
}

static const char *log_device_unfit(struct as_log *log)
{
	struct as_area area = log_area(log);

	if (bdev_is_zoned(area.bdev))
		return "A zoned device cannot be a log";
	if (as_area_unfit(area))
		return "The log device is too small for log_start and log_mib";
	if (bdev_logical_block_size(area.bdev) > AS_BLOCK_BYTES)
		return "The log device's logical blocks are larger than 4096 bytes";
	return NULL;
}

static struct workqueue_struct *log_new_worker(struct as_log *log, char letter)
{
	return alloc_ordered_workqueue("kadapt%c/%s", WQ_HIGHPRI | WQ_MEM_RECLAIM, letter,
				       log->cache->name);
}

static int log_open_device(struct as_log *log, struct dm_target *ti, const char *name)
{
	struct as_unlogged *books = log->cache->unlogged;
	u32 mib = log->keys.mib;
	const char *reason;
	struct dm_dev *dev;
	int r;

	r = dm_get_device(ti, name, dm_table_get_mode(ti->table), &dev);
	if (r)
		return as_refuse(ti, r, r == -EBUSY ? "The log device is in use" :
						      "Cannot open the log device");
	r = as_log_device_init(&log->device, dev);
	log->keeper = log_new_worker(log, 'k');
	books->bypasses = kvcalloc(AS_BYPASSES, sizeof(*books->bypasses), GFP_KERNEL);
	if (r || !log->keeper || !books->bypasses)
		return as_refuse(ti, -ENOMEM, "Cannot allocate the log");
	reason = log_device_unfit(log);
	if (reason)
		return as_refuse(ti, -EINVAL, reason);

	if (as_bdev_rotates(dev->bdev))
		mib = min_t(u32, mib, ROTATING_RING_MIB);
	log->ring = (struct as_ring) { log->keys.start, mib * AS_BLOCKS_PER_MIB };
	log->cache->store->has_long_blocks = true;
	books->backlog = as_road_backlog(&log->speed);
	books->commit = &log->commit_work;
	as_log_seal(log, AS_SEAL_ABSENT, !log->cache->is_writable);
	return 0;
}

/* With the keys of the table's first line, before any member is added. */
int as_log_set_up(struct as_log *log, struct dm_target *ti, const struct as_log_keys *keys)
{
	log->keys = *keys;
	log->keys.device = NULL;
	if (!keys->has_id)
		return 0;

	log->committer = log_new_worker(log, 'c');
	if (!log->committer)
		return as_refuse(ti, -ENOMEM, "Cannot allocate the log");
	log->cache->unlogged->wq = log->committer;
	return keys->device ? log_open_device(log, ti, keys->device) : 0;
}

/* With the keys of a later line. */
int as_log_check_again(struct as_log *log, struct dm_target *ti, const struct as_log_keys *keys)
{
	bool agrees = !keys->has_id || as_log_keys_agree(keys, &log->keys);
	struct dm_dev *dev;

	if (agrees && keys->device) {
		int r = dm_get_device(ti, keys->device, dm_table_get_mode(ti->table), &dev);

		if (r)
			return as_refuse(ti, r, "Cannot open the log device");
		agrees = dev == log->device.dev;
		dm_put_device(ti, dev);
	}
	return agrees ? 0 : as_refuse(ti, -EINVAL, "The log's keys differ from the first line's");
}

static struct as_area log_anchor_area(const struct as_log *log, const struct as_member *member)
{
	return (struct as_area) { member->dev->bdev, log->keys.anchor, AS_BLOCK_SECTORS };
}

static const char *log_member_unfit(struct as_log *log, struct as_member *member)
{
	struct as_area anchor = log_anchor_area(log, member), data = as_member_area(member);
	struct as_member *other;

	if (as_area_unfit(anchor))
		return "log_anchor is beyond the end of a member";
	as_for_each_member(other, log->cache)
		if (as_areas_overlap(anchor, as_member_area(other)) ||
		    as_areas_overlap(data, log_anchor_area(log, other)))
			return "log_anchor lies in the volume's data";
	if (log->device.dev &&
	    (as_areas_overlap(log_area(log), data) || as_areas_overlap(log_area(log), anchor)))
		return "The log overlaps a member or its anchor";
	return NULL;
}

/* The cache has @member already. */
int as_log_add_member(struct as_log *log, struct dm_target *ti, struct as_member *member)
{
	const char *reason;

	if (!log->keys.has_id)
		return 0;
	reason = log_member_unfit(log, member);
	if (reason)
		return as_refuse(ti, -EINVAL, reason);
	if (as_anchors_add(&log->anchors, member->dev))
		return as_refuse(ti, -ENOMEM, "Cannot allocate the log");
	return 0;
}

/* Running */

struct as_closing {
	struct work_struct work;
	struct as_log *log;
	bool stops;
	int result;
};

static void log_close_work(struct work_struct *work)
{
	struct as_closing *closing = container_of(work, struct as_closing, work);
	struct as_log *log = closing->log;

	closing->result = as_writer_close(log);
	if (closing->stops) {
		WRITE_ONCE(log->is_stopped, true);
		as_keeper_stop(log);
	}
}

static int log_have_closed(struct as_log *log, bool stops)
{
	struct as_closing closing = { .log = log, .stops = stops };

	if (!log->cache->unlogged->commit)
		return 0;
	INIT_WORK_ONSTACK(&closing.work, log_close_work);
	queue_work(log->committer, &closing.work);
	flush_work(&closing.work);
	destroy_work_on_stack(&closing.work);
	return closing.result;
}

/* Afterwards the volume could start without its log, until the next commit opens it again. */
int as_log_close(struct as_log *log)
{
	return log_have_closed(log, false);
}

/* While the cache still runs.  Afterwards the workers do nothing. */
void as_log_suspend(struct as_log *log)
{
	if (log_have_closed(log, true))
		DMERR("%s: the log stays open, and the volume needs it to start", log->cache->name);
}

/* Once the cache runs. */
void as_log_resume(struct as_log *log)
{
	if (!log->cache->unlogged->commit)
		return;
	if (log->anchor.is_open && !as_log_is_sealed(log))
		as_keeper_start(log);
	WRITE_ONCE(log->is_stopped, false);
	mod_delayed_work(log->committer, &log->tidy_work, 0);
}

static const char *log_state(const struct as_log *log)
{
	if (!log->device.dev)
		return "none";
	if (log->is_recovering)
		return "recovering";
	if (test_bit(AS_SEAL_FAILED, &log->seals))
		return "failed";
	return log->anchor.is_open ? "open" : "closed";
}

struct as_log_report as_log_report(struct as_log *log)
{
	struct as_log_report report = {
		.bytes = (u64)log->ring.blocks * AS_BLOCK_BYTES,
		.turn_ns = READ_ONCE(log->skipper.pause) ? 0 : READ_ONCE(log->skipper.turn_ns),
	};

	spin_lock(&log->lock);
	report.state = log_state(log);
	if (log->anchor.is_open && log->head > log->anchor.tail.position)
		report.used_bytes = (log->head - log->anchor.tail.position) * AS_BLOCK_BYTES;
	report.recovery_bytes = log->recovery_bytes;
	report.recovered_bytes = log->recovered_bytes;
	spin_unlock(&log->lock);
	return report;
}

void as_log_init(struct as_log *log, struct as_cache *cache)
{
	log->cache = cache;
	log->is_stopped = true;
	log->seals = BIT(AS_SEAL_ABSENT);
	as_anchors_init(&log->anchors, &log->keys, cache->name);
	as_road_init(&log->speed);
	spin_lock_init(&log->lock);
	INIT_LIST_HEAD(&log->round.flushes);
	INIT_WORK(&log->commit_work, as_commit_work);
	INIT_DELAYED_WORK(&log->tidy_work, as_writer_tidy_work);
	INIT_DELAYED_WORK(&log->keep_work, as_keeper_work);
}

/* Once the cache has no blocks left.  Also after a refusal. */
void as_log_exit(struct as_log *log, struct dm_target *ti)
{
	cancel_delayed_work_sync(&log->tidy_work);
	if (log->keeper)
		destroy_workqueue(log->keeper);
	if (log->committer)
		destroy_workqueue(log->committer);
	kvfree(log->cache->unlogged->bypasses);
	as_anchors_exit(&log->anchors);
	as_log_device_exit(&log->device);
	if (log->device.dev)
		dm_put_device(ti, log->device.dev);
}
