// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes to a volume as a whole: new settings, draining, suspend and resume.
 * All of them hold the control mutex, and may wait for I/O under it.
 */
#include <linux/delay.h>
#include <linux/module.h>

#include "volume.h"

#define DRAIN_RETRY_MS 250

static unsigned int drain_seconds = 5;
module_param(drain_seconds, uint, 0644);
MODULE_PARM_DESC(drain_seconds,
		 "How long suspend, removal and shutdown retry a member that fails its writes");

static bool is_zero(struct as_volume *vol, const unsigned long *count)
{
	bool zero;

	down_read(&vol->lock);
	zero = !*count;
	up_read(&vol->lock);
	return zero;
}

/* @count is a field under the lock that the worker brings down. */
static void wait_for_zero(struct as_volume *vol, const unsigned long *count)
{
	do {
		wait_event(vol->worked, !READ_ONCE(*count));
	} while (!is_zero(vol, count));
}

/* Tries once to write all that is dirty now. */
static int write_back(struct as_volume *vol)
{
	struct as_member *member;

	down_write(&vol->lock);
	as_for_each_member(member, vol) {
		vol->drains++;
		as_flush_wait(member, &member->drain);
	}
	up_write(&vol->lock);

	wait_for_zero(vol, &vol->drains);
	as_for_each_member(member, vol)
		if (member->drain.failed)
			return -EIO;
	return 0;
}

/* This may be the data's last chance, so sit out a short outage. */
static void write_back_patiently(struct as_volume *vol)
{
	unsigned long until = jiffies + min(READ_ONCE(drain_seconds), 3600U) * HZ;

	while (write_back(vol)) {
		if (time_after_eq(jiffies, until)) {
			DMERR("%s: dirty data remains after the drain", vol->name);
			break;
		}
		msleep(DRAIN_RETRY_MS);
	}
}

static int flush_members(struct as_volume *vol)
{
	struct as_member *member;
	int r = 0;

	if (!(dm_table_get_mode(vol->table) & AS_MODE_WRITE))
		return 0;

	as_for_each_member(member, vol) {
		if (!blkdev_issue_flush(member->dev->bdev))
			continue;
		DMERR_LIMIT("%s: %s failed a flush", vol->name, member->dev->name);
		as_member_report(member, BLK_STS_IOERR);
		down_write(&vol->lock);
		member->flush_must_fail = !vol->is_bare;
		up_write(&vol->lock);
		r = -EIO;
	}
	return r;
}

static void cancel_prefetch(struct as_volume *vol)
{
	struct as_member *member;

	as_for_each_member(member, vol)
		as_port_cancel(&member->port, AS_SPECULATION);
}

static void drop_cache(struct as_volume *vol)
{
	struct as_member *member;
	struct as_block *block;

	down_write(&vol->lock);
	as_store_trim(vol, 0);
	as_for_each_member(member, vol) {
		sector_t end = member->line->member_sectors;

		as_fill_outdate(member, 0, end);
		for (block = as_store_first(member, 0, end); block;
		     block = as_store_next(block, end))
			block->valid = as_block_unwritten(block);
	}
	as_volume_forget_runs(vol);
	up_write(&vol->lock);
}

/* Bare bios are invisible to the store, so they must end before it is used. */
static void leave_bare(struct as_volume *vol)
{
	if (!vol->is_bare)
		return;
	vol->is_bare = false;
	reinit_completion(&vol->bare_gone);
	percpu_ref_kill(&vol->bare);
	wait_for_completion(&vol->bare_gone);
}

/* With the limits at 0.  A volume that still owes data or an error stays as it is. */
static void try_bare(struct as_volume *vol)
{
	struct as_member *member;
	bool owes;

	if (vol->is_bare || write_back(vol))
		return;
	cancel_prefetch(vol);
	wait_for_zero(vol, &vol->transfers);

	down_read(&vol->lock);
	owes = as_store_dirty(&vol->store);
	as_for_each_member(member, vol)
		owes |= member->flush_must_fail;
	up_read(&vol->lock);

	if (!owes) {
		percpu_ref_reinit(&vol->bare);
		vol->is_bare = true;
	}
}

static unsigned long limit_blocks(u32 mib)
{
	return as_powering_down() ? 0 : (unsigned long)mib * AS_BLOCKS_PER_MIB;
}

static void apply(struct as_volume *vol, const struct as_settings *settings)
{
	bool uses_store = settings->cache_mib || settings->buffer_mib;
	struct as_store *store = &vol->store;
	struct as_member *member;

	if (uses_store)
		leave_bare(vol);

	down_write(&vol->lock);
	if (settings->segment_kib != vol->settings.segment_kib ||
	    settings->prefetch != vol->settings.prefetch)
		as_volume_forget_runs(vol);
	vol->settings = *settings;

	store->cache_limit = limit_blocks(settings->cache_mib);
	store->buffer_limit = limit_blocks(settings->buffer_mib);
	as_store_trim(vol, store->cache_limit);
	as_watermarks_set(&vol->marks, store->buffer_limit, settings->high_watermark,
			  settings->low_watermark);
	as_for_each_member(member, vol)
		as_port_configure(&member->port, settings);

	if (!vol->suspended) {
		as_destage_arm(vol, jiffies);
		as_volume_kick(vol);
	}
	up_write(&vol->lock);

	if (!uses_store && !vol->suspended)
		try_bare(vol);
}

/* Returns the reason for a refusal, or NULL. */
const char *as_volume_set(struct as_volume *vol, const struct as_key *key,
			  const char *value)
{
	struct as_settings settings;
	const char *refusal;

	mutex_lock(&vol->control);
	settings = vol->settings;
	refusal = as_settings_set(&settings, key, value) ?:
		  as_settings_check(&settings, as_ram_mib());
	if (!refusal)
		apply(vol, &settings);
	mutex_unlock(&vol->control);
	return refusal;
}

int as_volume_flush(struct as_volume *vol)
{
	int r = -EBUSY;

	mutex_lock(&vol->control);
	if (!vol->suspended) {
		r = write_back(vol);
		r = flush_members(vol) ?: r;
	}
	mutex_unlock(&vol->control);
	return r;
}

void as_volume_drop_cache(struct as_volume *vol)
{
	mutex_lock(&vol->control);
	drop_cache(vol);
	mutex_unlock(&vol->control);
}

static void set_suspended(struct as_volume *vol, bool suspended)
{
	down_write(&vol->lock);
	vol->suspended = suspended;
	vol->timer_armed = false;
	up_write(&vol->lock);
}

/* Device-mapper has seen the last bio out.  The first line to call does it all. */
void as_volume_suspend(struct as_volume *vol)
{
	mutex_lock(&vol->control);
	if (vol->suspended)
		goto out;

	cancel_prefetch(vol);
	write_back_patiently(vol);
	set_suspended(vol, true);
	cancel_delayed_work_sync(&vol->timer);
	wait_for_zero(vol, &vol->transfers);
	flush_work(&vol->work);

	if (!vol->is_bare)
		flush_members(vol);
	drop_cache(vol);
out:
	mutex_unlock(&vol->control);
}

void as_volume_resume(struct as_volume *vol)
{
	mutex_lock(&vol->control);
	if (vol->suspended) {
		set_suspended(vol, false);
		apply(vol, &vol->settings);
	}
	mutex_unlock(&vol->control);
}

/* Follows as_powering_down(): while that holds, nothing stays in memory. */
void as_volume_power_work(struct work_struct *work)
{
	struct as_volume *vol = container_of(work, struct as_volume, power_work);
	bool down;

	mutex_lock(&vol->control);
	down = as_powering_down();
	if (!vol->suspended && !vol->is_bare) {
		apply(vol, &vol->settings);
		if (down) {
			write_back_patiently(vol);
			flush_members(vol);
			drop_cache(vol);
		}
	}
	WRITE_ONCE(vol->ready_for_power_down, down);
	wake_up_all(&vol->worked);
	mutex_unlock(&vol->control);
}
