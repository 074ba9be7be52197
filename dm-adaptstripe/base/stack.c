// SPDX-License-Identifier: GPL-2.0-only
/*
 * No event tells a device what is stacked on it, so a worker looks: at a resume,
 * when the volume's holders change, and every second while it is written to.
 *
 * The block layer's only record of the stack is the holders directories in
 * sysfs.  Their lock may be held by a task that waits for memory, so the I/O
 * path never takes it, and waits for the worker only briefly.
 */
#include <linux/sysfs.h>

#include "base/compat.h"
#include "base/stack.h"

#define LOOK_INTERVAL		HZ
#define LOOK_INTERVAL_IN_GAP	(HZ / 4)
#define LONGEST_WAIT		HZ

/* Among thousands of devices, looking takes at most this share of a CPU. */
#define LOOK_DUTY		100

/* A suspended device holds writes that have already lost their FUA flag. */
#define SETTLING_TIME		(5 * HZ)

/* Deeper stacks overflow the kernel's own stack when their I/O ends. */
#define DEEPEST_STACK		16

/* Walking up */

struct as_walk {
	struct gendisk *volume;
	bool suspects_holders;
	struct as_stack_report report;
};

static bool walk_found_gap(struct as_walk *walk, enum as_flush_gap gap, struct gendisk *disk)
{
	walk->report.gap = gap;
	strscpy(walk->report.device, disk->disk_name, sizeof(walk->report.device));
	return true;
}

/* Every block device of the system, partitions included. */
static void walk_devices_begin(struct class_dev_iter *iter, struct as_walk *walk)
{
	class_dev_iter_init(iter, disk_to_dev(walk->volume)->class, NULL, NULL);
}

static struct block_device *walk_devices_next(struct class_dev_iter *iter)
{
	struct device *device = class_dev_iter_next(iter);

	return device ? dev_to_bdev(device) : NULL;
}

/* Trades the reference to @dir, which may be NULL, for one to its entry. */
static struct kernfs_node *walk_descend(struct kernfs_node *dir, const char *name)
{
	struct kernfs_node *entry = dir ? sysfs_get_dirent(dir, name) : NULL;

	sysfs_put(dir);
	return entry;
}

/* By name, since @bdev may be on its way out.  Stacked devices are our siblings. */
static struct kernfs_node *walk_holders_of(struct as_walk *walk, struct block_device *bdev)
{
	struct kernfs_node *dir = sysfs_get(disk_to_dev(walk->volume)->kobj.parent->sd);

	dir = walk_descend(dir, bdev->bd_disk->disk_name);
	if (bdev_is_partition(bdev))
		dir = walk_descend(dir, dev_name(&bdev->bd_device));
	return walk_descend(dir, "holders");
}

static bool walk_is_holder(struct kernfs_node *holders, struct block_device *bdev)
{
	struct kernfs_node *link;

	if (!holders || bdev_is_partition(bdev) || queue_is_mq(bdev_get_queue(bdev)))
		return false;
	link = sysfs_get_dirent(holders, bdev->bd_disk->disk_name);
	sysfs_put(link);
	return link;
}

static bool walk_gap_above(struct as_walk *walk, struct block_device *bdev, unsigned int depth);

static bool walk_gap_from(struct as_walk *walk, struct gendisk *disk, unsigned int depth)
{
	struct block_device *bdev;
	struct class_dev_iter iter;
	bool found = false;

	/* One that has no table yet learns of our cache when it gets one. */
	if (!get_capacity(disk))
		return false;
	if (depth == DEEPEST_STACK || (!bdev_write_cache(disk->part0) && !get_disk_ro(disk)))
		return walk_found_gap(walk, AS_GAP_UPPER_DEVICE, disk);
	if (disk->flags & GENHD_FL_NO_PART)
		return walk_gap_above(walk, disk->part0, depth);

	walk_devices_begin(&iter, walk);
	while (!found && (bdev = walk_devices_next(&iter)))
		found = bdev->bd_disk == disk && walk_gap_above(walk, bdev, depth);
	class_dev_iter_exit(&iter);
	return found;
}

/* Finds the lowest gap, which is the one to mend first. */
static bool walk_gap_above(struct as_walk *walk, struct block_device *bdev, unsigned int depth)
{
	bool found = false, is_stacked_on = false;
	struct kernfs_node *holders;
	struct class_dev_iter iter;
	struct block_device *upper;

	/* A file system sends its flushes whatever it was told. */
	if (!READ_ONCE(bdev->bd_holders) || as_bdev_is_mounted(bdev))
		return false;

	holders = walk_holders_of(walk, bdev);
	walk_devices_begin(&iter, walk);
	while (!found && (upper = walk_devices_next(&iter))) {
		if (walk_is_holder(holders, upper)) {
			is_stacked_on = true;
			found = walk_gap_from(walk, upper->bd_disk, depth + 1);
		}
		cond_resched();
	}
	class_dev_iter_exit(&iter);
	sysfs_put(holders);

	/*
	 * A SCSI target, for one, has told its initiators that there is no cache.
	 * Only device-mapper's devices change what they announce.
	 */
	if (!is_stacked_on && walk->suspects_holders && bdev->bd_disk->major == walk->volume->major)
		return walk_found_gap(walk, AS_GAP_HOLDER, bdev->bd_disk);
	return found;
}

/* The worker */

static void stack_look_in(struct as_stack *stack, unsigned long delay)
{
	lockdep_assert_held(&stack->lock);
	if (stack->is_watching)
		mod_delayed_work(as_system_unbound_wq(), &stack->work, delay);
}

/* Returns whether there is news. */
static bool stack_record_look(struct as_stack *stack, struct as_stack_report *report)
{
	struct as_stack_report was = stack->report;

	lockdep_assert_held(&stack->lock);
	if (report->gap == AS_GAP_NONE && was.gap != AS_GAP_NONE)
		stack->settled_at = get_jiffies_64() + SETTLING_TIME;
	if (report->gap != AS_GAP_HOLDER)
		stack->announced_no_cache = report->gap != AS_GAP_NONE;
	smp_wmb();	/* see stack_gap() */
	stack->report = *report;
	return report->gap != was.gap || strcmp(report->device, was.device);
}

static void stack_work(struct work_struct *work)
{
	struct as_stack *stack = container_of(to_delayed_work(work), struct as_stack, work);
	struct as_walk walk = {
		.volume = stack->disk,
		.suspects_holders = READ_ONCE(stack->announced_no_cache),
	};
	int holders = READ_ONCE(stack->disk->part0->bd_holders);
	unsigned long pause, began = jiffies;
	bool is_news;

	if (bdev_write_cache(stack->disk->part0))
		walk_gap_above(&walk, stack->disk->part0, 0);
	else
		walk_found_gap(&walk, AS_GAP_OWN_QUEUE, stack->disk);
	pause = time_after(jiffies, began + 1) ? (jiffies - began) * LOOK_DUTY : 0;

	spin_lock(&stack->lock);
	is_news = stack_record_look(stack, &walk.report);
	smp_store_release(&stack->holders, holders);	/* see stack_is_current() */
	stack->asked_at = 0;
	WRITE_ONCE(stack->next_look, jiffies + max_t(unsigned long, pause, LOOK_INTERVAL));
	if (walk.report.gap && !delayed_work_pending(&stack->work))
		stack_look_in(stack, max_t(unsigned long, pause, LOOK_INTERVAL_IN_GAP));
	spin_unlock(&stack->lock);

	wake_up_all(&stack->looked);
	if (is_news && stack->changed)
		stack->changed(stack);
}

/* Asking */

static bool stack_is_current(struct as_stack *stack)
{
	/* The report that goes with this count is read after it. */
	return smp_load_acquire(&stack->holders) == READ_ONCE(stack->disk->part0->bd_holders);
}

static bool stack_wait_for_look(struct as_stack *stack, bool may_wait)
{
	long left;

	spin_lock(&stack->lock);
	if (!stack->asked_at)
		stack->asked_at = jiffies | 1;
	left = stack->is_watching ? stack->asked_at + LONGEST_WAIT - jiffies : 0;
	stack_look_in(stack, 0);
	spin_unlock(&stack->lock);

	return may_wait && left > 0 &&
	       wait_event_timeout(stack->looked, !READ_ONCE(stack->asked_at), left) &&
	       stack_is_current(stack);
}

static void stack_look_soon(struct as_stack *stack)
{
	spin_lock(&stack->lock);
	WRITE_ONCE(stack->next_look, jiffies + LOOK_INTERVAL);
	stack_look_in(stack, 0);
	spin_unlock(&stack->lock);
}

static enum as_flush_gap stack_gap(struct as_stack *stack)
{
	enum as_flush_gap gap = READ_ONCE(stack->report.gap);

	/* A gap that has just closed has set the time first. */
	smp_rmb();
	if (!gap && time_is_after_jiffies64(READ_ONCE(stack->settled_at)))
		return AS_GAP_SETTLING;
	return gap;
}

/* For each write.  In doubt the answer is no. */
bool as_stack_passes_flushes(struct as_stack *stack, bool may_wait)
{
	if (unlikely(!stack_is_current(stack)) && !stack_wait_for_look(stack, may_wait))
		return false;
	if (unlikely(time_is_before_jiffies(READ_ONCE(stack->next_look))))
		stack_look_soon(stack);
	return !stack_gap(stack) && bdev_write_cache(stack->disk->part0);
}

/*
 * Sees to it that @bio is durable without a flush, if none may come.  For zeroes
 * that cannot be done: they are refused, and the caller then writes them as data.
 * Returns false if the bio has been ended.
 */
bool as_stack_secure(struct as_stack *stack, struct bio *bio, bool has_cache_below)
{
	bool is_write = bio_op(bio) == REQ_OP_WRITE;

	if (!is_write && !(bio_op(bio) == REQ_OP_WRITE_ZEROES && has_cache_below))
		return true;
	if (as_stack_passes_flushes(stack, !(bio->bi_opf & REQ_NOWAIT)))
		return true;

	if (is_write) {
		bio->bi_opf |= REQ_FUA;
	} else {
		bio->bi_status = BLK_STS_NOTSUPP;
		bio_endio(bio);
	}
	return is_write;
}

struct as_stack_report as_stack_report(struct as_stack *stack)
{
	struct as_stack_report report;

	spin_lock(&stack->lock);
	report = stack->report;
	report.gap = stack_gap(stack);
	spin_unlock(&stack->lock);
	return report;
}

/* Control */

/* The administrator vouches for the users that we cannot see into. */
void as_stack_trust_holders(struct as_stack *stack)
{
	spin_lock(&stack->lock);
	stack->announced_no_cache = false;
	spin_unlock(&stack->lock);
	stack_look_soon(stack);
}

/* A gap closes for good only when the table that follows has seen it closed. */
void as_stack_inherit(struct as_stack *stack, struct as_stack *old)
{
	bool had_gap = as_stack_report(old).gap;

	spin_lock(&stack->lock);
	stack->announced_no_cache |= READ_ONCE(old->announced_no_cache);
	if (had_gap)
		stack->settled_at = get_jiffies_64() + SETTLING_TIME;
	spin_unlock(&stack->lock);
}

void as_stack_resume(struct as_stack *stack)
{
	spin_lock(&stack->lock);
	if (stack->announced_no_cache)
		stack->settled_at = get_jiffies_64() + SETTLING_TIME;
	stack->is_watching = true;
	stack->asked_at = 0;
	WRITE_ONCE(stack->holders, -1);
	stack_look_in(stack, 0);
	spin_unlock(&stack->lock);
}

/* Does not wait for the worker, which may be waiting for this volume's resume. */
void as_stack_suspend(struct as_stack *stack)
{
	spin_lock(&stack->lock);
	stack->is_watching = false;
	spin_unlock(&stack->lock);
}

/* While the table before ours, if there is one, is still live. */
void as_stack_init(struct as_stack *stack, struct gendisk *disk,
		   void (*changed)(struct as_stack *stack))
{
	stack->disk = disk;
	stack->changed = changed;
	stack->announced_no_cache = get_capacity(disk) && !bdev_write_cache(disk->part0);
	stack->settled_at = get_jiffies_64();
	stack->next_look = jiffies;
	spin_lock_init(&stack->lock);
	init_waitqueue_head(&stack->looked);
	INIT_DELAYED_WORK(&stack->work, stack_work);
}

void as_stack_exit(struct as_stack *stack)
{
	cancel_delayed_work_sync(&stack->work);
}
