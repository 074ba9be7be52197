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

	as_volume_lock(vol);
	as_for_each_member(member, vol) {
		vol->drains++;
		as_flush_wait(member, &member->drain);
	}
	as_volume_unlock(vol);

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

/* What a flush of the members has to cover.  Each includes those before it. */
enum as_flush_scope {
	AS_FLUSH_DESTAGED,	/* what came out of the buffer */
	AS_FLUSH_WRITTEN,	/* what went past it */
	AS_FLUSH_INHERITED,	/* what the table before this one wrote */
};

/* A member that queues its I/O, as multipath may, would keep a needless flush for ever. */
static bool needs_flush(struct as_member *member, enum as_flush_scope scope)
{
	unsigned long flushed = READ_ONCE(member->flushed_writes);

	if (scope == AS_FLUSH_DESTAGED)
		return (long)(READ_ONCE(member->destaged_writes) - flushed) > 0;
	return atomic_long_read(&member->writes) != flushed ||
	       (scope == AS_FLUSH_INHERITED && member->vol->follows_table &&
		!READ_ONCE(member->was_flushed));
}

static int flush_members(struct as_volume *vol, enum as_flush_scope scope)
{
	struct as_member *member;
	int r = 0;

	if (!(dm_table_get_mode(vol->table) & AS_MODE_WRITE))
		return 0;

	as_for_each_member(member, vol) {
		unsigned long writes = atomic_long_read(&member->writes);

		if (!needs_flush(member, scope))
			continue;
		if (!blkdev_issue_flush(member->dev->bdev)) {
			as_member_flushed(member, writes);
			continue;
		}
		DMERR_LIMIT("%s: %s failed a flush", vol->name, member->dev->name);
		as_member_report(member, BLK_STS_IOERR);
		as_volume_lock(vol);
		member->flush_must_fail = !vol->is_bare;
		as_volume_unlock(vol);
		r = -EIO;
	}
	return r;
}

/* A reader that has joined one of these goes to the member by itself. */
static void cancel_prefetch(struct as_volume *vol)
{
	struct as_member *member;

	as_volume_lock(vol);
	as_for_each_member(member, vol) {
		as_port_cancel(&member->port, AS_SPECULATION, &vol->done);
		as_port_cancel(&member->port, AS_IDLE, &vol->done);
	}
	as_volume_unlock(vol);
}

static void drop_cache(struct as_volume *vol)
{
	struct as_member *member;

	as_volume_lock(vol);
	as_for_each_member(member, vol)
		as_write_invalidate(member, 0, member->line->member_sectors, false);
	as_volume_forget_runs(vol);
	as_volume_unlock(vol);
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

	as_volume_lock(vol);
	if (settings->segment_kib != vol->settings.segment_kib ||
	    settings->prefetch != vol->settings.prefetch)
		as_volume_forget_runs(vol);
	vol->settings = *settings;

	store->cache_limit = limit_blocks(settings->cache_mib);
	store->buffer_limit = limit_blocks(settings->buffer_mib);
	as_watermarks_set(&vol->marks, store->buffer_limit, settings->high_watermark,
			  settings->low_watermark);
	as_for_each_member(member, vol)
		as_port_configure(&member->port, settings);

	if (!vol->suspended) {
		as_destage_arm(vol, jiffies);
		as_volume_kick(vol);
	}
	while (as_store_trim(store))
		as_volume_yield(vol);
	as_volume_unlock(vol);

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
		r = flush_members(vol, AS_FLUSH_INHERITED) ?: r;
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
	as_volume_lock(vol);
	vol->suspended = suspended;
	vol->timer_armed = false;
	as_volume_unlock(vol);
}

/* Device-mapper has seen the last bio out.  The first line to call does it all. */
void as_volume_suspend(struct as_volume *vol, bool noflush)
{
	mutex_lock(&vol->control);
	if (vol->suspended)
		goto out;

	as_stack_suspend(&vol->stack);
	cancel_prefetch(vol);
	write_back_patiently(vol);
	set_suspended(vol, true);
	cancel_delayed_work_sync(&vol->timer);
	wait_for_zero(vol, &vol->transfers);
	flush_work(&vol->work);

	flush_members(vol, noflush || vol->is_bare ? AS_FLUSH_DESTAGED : AS_FLUSH_WRITTEN);
	drop_cache(vol);
out:
	mutex_unlock(&vol->control);
}

void as_volume_resume(struct as_volume *vol)
{
	mutex_lock(&vol->control);
	if (vol->suspended) {
		set_suspended(vol, false);
		as_stack_resume(&vol->stack);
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
			flush_members(vol, AS_FLUSH_WRITTEN);
			drop_cache(vol);
		}
	}
	WRITE_ONCE(vol->ready_for_power_down, down);
	wake_up_all(&vol->worked);
	mutex_unlock(&vol->control);
}

/* What was written before a gap was found may have been told that it is durable. */
void as_volume_stack_changed(struct as_stack *stack)
{
	struct as_volume *vol = container_of(stack, struct as_volume, stack);
	struct as_stack_report report = as_stack_report(stack);

	schedule_work(&vol->event_work);
	if (report.gap == AS_GAP_NONE || report.gap == AS_GAP_SETTLING) {
		DMINFO("%s: flushes reach the volume again", vol->name);
		return;
	}
	DMWARN("%s: writing through, because flushes may be dropped at %s",
	       vol->name, report.device);

	mutex_lock(&vol->control);
	if (!vol->suspended && !write_back(vol))
		flush_members(vol, AS_FLUSH_WRITTEN);
	mutex_unlock(&vol->control);
}
