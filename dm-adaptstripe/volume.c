// SPDX-License-Identifier: GPL-2.0-only
/*
 * A volume's lifetime, from the first line of its table to the last.
 */
#include <linux/slab.h>

#include "cache/handover.h"
#include "log/start.h"
#include "volume.h"

/*
 * Changing the list takes both locks, and reading it either.  The pin may be
 * held while waiting for I/O, so a resume must never need it.
 */
DEFINE_MUTEX(as_volumes_pin);
static DEFINE_MUTEX(volumes_lock);
LIST_HEAD(as_volumes);

static void volume_event_work(struct work_struct *work)
{
	dm_table_event(container_of(work, struct as_volume, event_work)->table);
}

static void volume_destroy(struct as_volume *vol)
{
	as_control_exit(&vol->control);
	as_engine_exit(&vol->engine);
	flush_work(&vol->event_work);
	kvfree(vol);
}

static struct as_volume *volume_create(struct dm_table *table)
{
	struct as_volume *vol = kvzalloc(sizeof(*vol), GFP_KERNEL);
	struct gendisk *disk = dm_disk(dm_table_get_md(table));
	struct as_cache *cache;

	if (!vol)
		return NULL;

	vol->table = table;
	INIT_WORK(&vol->event_work, volume_event_work);
	cache = &vol->engine.cache;
	cache->name = dm_table_device_name(table);
	cache->devt = disk_devt(disk);
	cache->is_writable = dm_table_get_mode(table) & AS_MODE_WRITE;
	cache->event = &vol->event_work;

	as_log_init(&vol->log, cache);
	if (as_control_init(&vol->control, cache, &vol->log, disk) ||
	    as_engine_init(&vol->engine)) {
		volume_destroy(vol);
		return NULL;
	}
	return vol;
}

/* The volume of @table, with one more line counted.  NULL for no memory. */
struct as_volume *as_volume_get(struct dm_table *table)
{
	struct as_volume *vol, *found = NULL;

	mutex_lock(&volumes_lock);
	list_for_each_entry(vol, &as_volumes, node) {
		if (vol->table == table) {
			found = vol;
			break;
		}
	}
	mutex_unlock(&volumes_lock);

	/* Not under the lock: reclaim may wait for a resume, which takes it. */
	vol = found ?: volume_create(table);
	if (vol && !vol->lines++) {
		mutex_lock(&as_volumes_pin);
		mutex_lock(&volumes_lock);
		list_add(&vol->node, &as_volumes);
		mutex_unlock(&volumes_lock);
		mutex_unlock(&as_volumes_pin);
	}
	return vol;
}

/* For the line @ti, which has removed its members. */
void as_volume_put(struct as_volume *vol, struct dm_target *ti)
{
	if (--vol->lines)
		return;
	/* New tables must find it on the list for as long as it has a write under way. */
	as_log_device_wait(&vol->log.device);

	mutex_lock(&as_volumes_pin);
	mutex_lock(&volumes_lock);
	list_del(&vol->node);
	mutex_unlock(&volumes_lock);
	mutex_unlock(&as_volumes_pin);
	as_log_exit(&vol->log, ti);
	volume_destroy(vol);
}

/* Table swaps */

/* The member of @cache that holds the same sectors of the volume as @old did. */
static struct as_member *volume_find_heir(struct as_cache *cache, struct as_member *old)
{
	const struct as_stripe *was = old->stripe;
	struct as_member *member;

	if (!cache->is_writable)
		return NULL;
	as_for_each_member(member, cache) {
		const struct as_stripe *stripe = member->stripe;

		if (stripe->begin == was->begin && stripe->sectors >= was->sectors &&
		    stripe->layout.members == was->layout.members &&
		    stripe->layout.unit == was->layout.unit &&
		    as_member_number(member) == as_member_number(old) &&
		    bdev_logical_block_size(member->dev->bdev) <=
		    bdev_logical_block_size(old->dev->bdev))
			return member;
	}
	return NULL;
}

static void volume_inherit_member(struct as_volume *vol, struct as_member *old)
{
	struct as_member *heir;

	if (!as_handover_is_needed(old))
		return;

	heir = volume_find_heir(&vol->engine.cache, old);
	if (heir) {
		as_handover_move(old, heir);
	} else {
		vol->lost_bytes += as_handover_give_up(old);
		as_handover_report_loss(&vol->engine.cache);
	}
}

/*
 * A suspend cannot fail, so the table that @vol replaces may still have dirty
 * data.  With the same layout we take it over, which is how a disk that comes
 * back under another name gets its data.  Otherwise the next flush fails.
 */
void as_volume_inherit(struct as_volume *vol)
{
	struct as_member *member;
	struct as_volume *old;

	if (vol->is_live)
		return;

	mutex_lock(&volumes_lock);
	list_for_each_entry(old, &as_volumes, node) {
		as_log_beware(&vol->log, &old->log);
		if (old->engine.cache.devt != vol->engine.cache.devt || !old->is_live)
			continue;
		old->is_live = false;

		as_stack_inherit(&vol->control.stack, &old->control.stack);
		if (old->control.keeping == AS_KEEP_KEPT)
			old->heir = vol;
		else
			as_for_each_member(member, &old->engine.cache)
				volume_inherit_member(vol, member);
		as_log_inherit(&vol->log, &old->log, !vol->lost_bytes);
		vol->lost_bytes += old->lost_bytes;
	}
	vol->is_live = true;
	mutex_unlock(&volumes_lock);
}

/*
 * Not before the resume, since a table that fails to start stays suspended.  Device-mapper
 * destroys the old table only afterwards.
 */
void as_volume_inherit_cache(struct as_volume *vol)
{
	struct as_volume *old, *donor = NULL;

	mutex_lock(&volumes_lock);
	list_for_each_entry(old, &as_volumes, node) {
		if (old->heir == vol) {
			old->heir = NULL;
			donor = old;
		}
	}
	mutex_unlock(&volumes_lock);

	if (donor)
		as_control_bequeath_cache(&donor->control, &vol->engine.cache);
}
