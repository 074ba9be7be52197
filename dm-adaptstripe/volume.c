// SPDX-License-Identifier: GPL-2.0-only
/*
 * A volume's lifetime, from the first line of its table to the last, and its
 * worker.
 */
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "volume.h"

/*
 * Changing the list takes both locks, and reading it either.  The pin may be
 * held while waiting for I/O, so a resume must never need it.
 */
DEFINE_MUTEX(as_volumes_pin);
static DEFINE_MUTEX(volumes_lock);
LIST_HEAD(as_volumes);

/*
 * A completion that finds itself in a task may go on to allocate, as EROFS does,
 * and so wait for I/O that needs this very task.  It gets the atomic context
 * that a disk would give it.
 */
void as_volume_unlock(struct as_volume *vol)
{
	struct bio_list done = vol->done;
	struct bio *bio;

	bio_list_init(&vol->done);
	up_write(&vol->lock);

	while ((bio = bio_list_pop(&done))) {
		local_bh_disable();
		bio_endio(bio);
		local_bh_enable();
		cond_resched();
	}
}

/* Swap-out takes the lock.  Knowing that, lockdep reports any wait for memory under it. */
static void teach_lockdep(struct as_volume *vol)
{
	fs_reclaim_acquire(GFP_KERNEL);
	might_lock(&vol->lock);
	fs_reclaim_release(GFP_KERNEL);
}

/*
 * Completions only hand their op over, so that the lock can be a sleeping one
 * and no data is copied with interrupts off.  The worker submits nothing
 * itself and never waits for I/O.
 */
static void volume_work(struct work_struct *work)
{
	struct as_volume *vol = container_of(work, struct as_volume, work);
	struct as_op *op, *next;
	LIST_HEAD(ended);

	spin_lock_irq(&vol->ended_lock);
	list_splice_init(&vol->ended, &ended);
	spin_unlock_irq(&vol->ended_lock);

	list_for_each_entry_safe(op, next, &ended, node) {
		as_volume_lock(vol);
		op->finish(op);
		as_volume_unlock(vol);
		cond_resched();
	}

	as_volume_lock(vol);
	if (as_store_trim(&vol->store))
		as_volume_kick(vol);
	as_pressure_settle(vol);
	as_write_unstall(vol);
	as_destage_run(vol);
	as_volume_unlock(vol);
	wake_up_all(&vol->worked);
}

static void event_work(struct work_struct *work)
{
	dm_table_event(container_of(work, struct as_volume, event_work)->table);
}

/* Records how a request that mattered ended.  For any context. */
void as_member_report(struct as_member *member, blk_status_t status)
{
	bool failed = status != BLK_STS_OK;

	if (failed)
		atomic_inc(&member->errors);
	if (READ_ONCE(member->last_failed) != failed) {
		WRITE_ONCE(member->last_failed, failed);
		schedule_work(&member->vol->event_work);
	}
}

static void bare_released(struct percpu_ref *ref)
{
	complete(&container_of(ref, struct as_volume, bare)->bare_gone);
}

/* Takes a volume at any stage of volume_create(). */
static void volume_destroy(struct as_volume *vol)
{
	as_pressure_exit(vol);
	if (vol->wq)
		destroy_workqueue(vol->wq);
	flush_work(&vol->event_work);
	percpu_ref_exit(&vol->bare);
	free_percpu(vol->counters);
	as_profile_exit(&vol->profile);
	mutex_destroy(&vol->control);
	kvfree(vol);
}

void as_volume_forget_runs(struct as_volume *vol)
{
	as_prefetch_init(&vol->prefetcher);
	as_streams_init(&vol->writers);
}

static struct as_volume *volume_create(struct dm_table *table)
{
	struct as_volume *vol = kvzalloc(sizeof(*vol), GFP_KERNEL);
	struct gendisk *disk = dm_disk(dm_table_get_md(table));

	if (!vol)
		return NULL;

	vol->table = table;
	vol->devt = disk_devt(disk);
	vol->name = dm_table_device_name(table);
	vol->follows_table = get_capacity(disk);
	vol->suspended = true;
	as_settings_init(&vol->settings);
	as_volume_forget_runs(vol);
	as_store_init(&vol->store);
	as_stack_init(&vol->stack, disk, as_volume_stack_changed);

	INIT_WORK(&vol->work, volume_work);
	INIT_WORK(&vol->event_work, event_work);
	INIT_WORK(&vol->power_work, as_volume_power_work);
	INIT_DELAYED_WORK(&vol->timer, as_destage_timer);
	init_waitqueue_head(&vol->worked);
	init_completion(&vol->bare_gone);
	mutex_init(&vol->control);
	init_rwsem(&vol->lock);
	teach_lockdep(vol);
	spin_lock_init(&vol->ended_lock);
	spin_lock_init(&vol->prefetch_lock);
	INIT_LIST_HEAD(&vol->ended);
	INIT_LIST_HEAD(&vol->members);
	INIT_LIST_HEAD(&vol->due);
	INIT_LIST_HEAD(&vol->stalled);

	vol->counters = alloc_percpu(struct as_counters);
	vol->wq = alloc_workqueue("kadaptd/%s", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM,
				  0, vol->name);
	if (!vol->counters || !vol->wq || as_profile_init(&vol->profile) ||
	    percpu_ref_init(&vol->bare, bare_released, PERCPU_REF_INIT_DEAD, GFP_KERNEL) ||
	    as_pressure_init(vol)) {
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

void as_volume_put(struct as_volume *vol)
{
	if (--vol->lines)
		return;
	mutex_lock(&as_volumes_pin);
	mutex_lock(&volumes_lock);
	list_del(&vol->node);
	mutex_unlock(&volumes_lock);
	mutex_unlock(&as_volumes_pin);
	flush_work(&vol->power_work);
	as_stack_exit(&vol->stack);
	volume_destroy(vol);
}

void as_volume_add_member(struct as_member *member)
{
	struct as_volume *vol = member->vol;

	INIT_LIST_HEAD(&member->aging);
	INIT_LIST_HEAD(&member->held);
	INIT_LIST_HEAD(&member->parked);
	INIT_LIST_HEAD(&member->flushes);

	as_volume_lock(vol);
	list_add_tail(&member->node, &vol->members);
	as_volume_unlock(vol);
}

static struct as_block *first_block(struct as_member *member)
{
	return as_store_first(member, 0, member->line->member_sectors);
}

/* Frees a batch of blocks, and returns the dirty bytes that were in them. */
static u64 discard_blocks(struct as_member *member)
{
	unsigned int left = AS_BLOCKS_PER_HOLD;
	struct as_block *block;
	u64 sectors = 0;

	while (left-- && (block = first_block(member))) {
		sectors += hweight8(block->dirty);
		as_block_free(block);
	}
	return sectors << SECTOR_SHIFT;
}

static void report_loss(struct as_member *member, u64 bytes)
{
	if (bytes)
		DMCRIT("%s: lost %llu bytes of dirty data that %s did not take",
		       member->vol->name, bytes, member->dev->name);
}

/* The volume is suspended, so any block left is one that could not be written. */
void as_volume_remove_member(struct as_member *member)
{
	struct as_volume *vol = member->vol;
	u64 lost = 0;

	as_volume_lock(vol);
	while (first_block(member)) {
		lost += discard_blocks(member);
		as_volume_yield(vol);
	}
	list_del(&member->node);
	as_volume_unlock(vol);
	report_loss(member, lost);
}

/* Table swaps */

/* The member of @vol that holds the same sectors of the volume as @old did. */
static struct as_member *successor(struct as_volume *vol, struct as_member *old)
{
	const struct as_line *was = old->line;
	struct as_member *member;

	if (!(dm_table_get_mode(vol->table) & AS_MODE_WRITE))
		return NULL;
	as_for_each_member(member, vol) {
		const struct as_line *line = member->line;

		if (line->ti->begin == was->ti->begin && line->ti->len >= was->ti->len &&
		    line->layout.members == was->layout.members &&
		    line->layout.unit == was->layout.unit &&
		    as_member_number(member) == as_member_number(old) &&
		    bdev_logical_block_size(member->dev->bdev) <=
		    bdev_logical_block_size(old->dev->bdev))
			return member;
	}
	return NULL;
}

static void transplant_blocks(struct as_member *old, struct as_member *heir)
{
	/* Parking would report anew a failure that a flush has reported already. */
	bool must_fail = heir->flush_must_fail || old->flush_must_fail;
	unsigned int left = AS_BLOCKS_PER_HOLD;
	struct as_block *block;

	while (left-- && (block = first_block(old))) {
		as_store_transplant(block, heir);
		as_destage_park(block);
	}
	heir->flush_must_fail = must_fail;
}

/* Both volumes are suspended, so nobody else changes which blocks they have. */
static void inherit_member(struct as_volume *vol, struct as_member *old)
{
	struct as_member *heir;
	u64 lost = 0;

	if (!old->flush_must_fail && !first_block(old))
		return;

	heir = successor(vol, old);
	do {
		as_volume_lock(vol);
		down_write_nested(&old->vol->lock, SINGLE_DEPTH_NESTING);
		if (heir) {
			transplant_blocks(old, heir);
		} else {
			lost += discard_blocks(old);
			list_first_entry(&vol->members, struct as_member, node)->flush_must_fail = true;
		}
		up_write(&old->vol->lock);
		as_volume_unlock(vol);
		cond_resched();
	} while (first_block(old));

	vol->lost_bytes += lost;
	report_loss(old, lost);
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
		if (old->devt != vol->devt || !old->is_live)
			continue;
		old->is_live = false;

		as_stack_inherit(&vol->stack, &old->stack);
		vol->lost_bytes += old->lost_bytes;
		as_for_each_member(member, old)
			inherit_member(vol, member);
	}
	vol->is_live = true;
	mutex_unlock(&volumes_lock);
}
