// SPDX-License-Identifier: GPL-2.0-only
/*
 * Disks, and the worker that submits what arm.c chooses.
 *
 * A request is held back only while another is in the disk, whose completion
 * brings the decision up again.  A timer does so if that one is slow to come.
 */
#include <linux/slab.h>
#include <trace/events/block.h>

#include "base/compat.h"
#include "queue/disk.h"
#include "queue/state.h"

static DEFINE_MUTEX(disks_lock);
static LIST_HEAD(disks);

/* Issuers */

/* Whether @req may lie in the block layer, with the disk none the busier for it. */
static bool request_may_be_held(struct as_request *req)
{
	struct as_port *port = req->port;

	return as_port_may_hold(port, req->issuer) ||
	       as_groups_limit(&port->disk->groups, port->bdev, req->issuer.group,
			       bio_data_dir(req->bio));
}

/*
 * Anyone may come to wait for a transfer of ours, so it is charged to its issuer
 * only if that cannot get it held.  A fill on a stacked device is the exception,
 * which others do not join.
 */
static void request_choose_payer(struct as_request *req)
{
	if (req->is_ours && request_may_be_held(req) &&
	    (req->class == AS_DESTAGE || !as_port_may_hold(req->port, req->issuer)))
		req->issuer.group = 0;
}

static void request_sign(struct as_request *req)
{
	const struct as_waiting *waiting = req->port->waiting;
	struct bio *bio = req->bio;

	bio->bi_ioprio = req->issuer.ioprio;
	if (!as_groups_charge(&req->port->disk->groups, req->issuer.group, bio))
		req->issuer.group = 0;
	if (req->class != AS_DESTAGE)
		return;

	/* Should a limit have just been set, this has it charged as a debt. */
	if (req->issuer.group)
		bio->bi_opf |= REQ_META;
	if (as_is_idle(req->issuer) &&
	    (READ_ONCE(waiting->eager) || READ_ONCE(waiting->for_memory)))
		bio->bi_ioprio = 0;
}

/* When a limit has appeared, the group's requests give their places up. */
static void disk_learn_of_limit(struct as_disk *disk, struct as_request *req, bool is_limited)
{
	struct as_request *other, *next;

	lockdep_assert_held(&disk->lock);
	if (!as_groups_learn(&disk->groups, req->issuer.group, req->bio, is_limited))
		return;
	list_for_each_entry_safe(other, next, &disk->arm.started, by_age)
		if (other->issuer.group == req->issuer.group)
			as_arm_abandon(&disk->arm, other);
}

/* A new limit shows at once, which keeps the requests that follow out of it. */
static void disk_check_submitted(struct as_disk *disk)
{
	struct as_request *req;

	spin_lock_irq(&disk->lock);
	req = disk->submitting;
	if (req && req->issuer.group && (as_bio_met_limit(req->bio) || as_bio_is_held(req->bio)))
		disk_learn_of_limit(disk, req, true);
	disk->submitting = NULL;
	spin_unlock_irq(&disk->lock);
}

static void disk_group_request_ended(struct as_disk *disk, struct as_request *req, u64 now_ns)
{
	lockdep_assert_held(&disk->lock);
	if (disk->submitting == req)
		disk->submitting = NULL;
	if (as_is_demand(req->class))
		disk->arm.demand_ns = now_ns;
	/* One that has failed may not have been measured. */
	if (!req->bio->bi_status || as_bio_met_limit(req->bio))
		disk_learn_of_limit(disk, req, as_bio_met_limit(req->bio));
}

/* Dispatching */

/* Submitting blocks when the device is full, so the classes matter here too. */
static struct as_request *disk_first_passing(struct as_disk *disk)
{
	struct list_head *list;

	for (list = disk->passing; list < disk->passing + AS_CLASSES; list++)
		if (!list_empty(list))
			return list_first_entry(list, struct as_request, by_age);
	return NULL;
}

static struct as_request *disk_take_next(struct as_disk *disk, bool *mergeable)
{
	struct as_request *req;
	u64 now_ns;

	spin_lock_irq(&disk->lock);
	now_ns = ktime_get_ns();
	req = disk_first_passing(disk);
	if (req) {
		list_del(&req->by_age);
		req->state = AS_REQUEST_PASSED;
		req->started_ns = now_ns;
		*mergeable = false;
	} else {
		req = as_arm_next(&disk->arm, now_ns);
		if (req)
			*mergeable = !req->holds_slot;
		else if (!list_empty(&disk->arm.destaging) ||
			 !list_empty(&disk->arm.lanes[AS_IDLE].by_age))
			queue_delayed_work(disk->wq, &disk->reminder,
					   nsecs_to_jiffies(AS_URGENT_PATIENCE_NS) + 1);
	}
	if (req && req->issuer.group) {
		request_choose_payer(req);
		if (req->state == AS_REQUEST_STARTED && request_may_be_held(req))
			as_arm_abandon(&disk->arm, req);
	}
	spin_unlock_irq(&disk->lock);
	return req;
}

static void disk_submit(struct as_disk *disk, struct as_request *req)
{
	struct bio *bio = req->bio;
	bool is_grouped;

	if (req->is_ours)
		request_sign(req);
	is_grouped = req->issuer.group;
	if (is_grouped) {
		/* io.cost would put this worker to sleep.  It can charge a debt instead. */
		if (as_bdev_has_io_cost(req->port->bdev))
			bio->bi_opf |= REQ_META;
		spin_lock_irq(&disk->lock);
		disk->submitting = req;
		spin_unlock_irq(&disk->lock);
	}

	/* Its sender has gone on, and this worker may wait. */
	bio->bi_opf &= ~REQ_NOWAIT;
	trace_block_bio_remap(bio, req->port->origin, req->origin);
	submit_bio_noacct(bio);
	if (is_grouped)
		disk_check_submitted(disk);
}

static void disk_dispatch_work(struct work_struct *work)
{
	struct as_disk *disk = container_of(work, struct as_disk, work);
	struct as_request *req;
	struct blk_plug plug;
	bool mergeable;

	blk_start_plug(&plug);
	while ((req = disk_take_next(disk, &mergeable))) {
		/* A plug may reorder what it holds, so it holds one slot's worth. */
		if (!mergeable) {
			blk_finish_plug(&plug);
			cond_resched();
			blk_start_plug(&plug);
		}
		disk_submit(disk, req);
	}
	blk_finish_plug(&plug);
}

static void disk_reminder_work(struct work_struct *work)
{
	struct as_disk *disk = container_of(to_delayed_work(work), struct as_disk, reminder);

	queue_work(disk->wq, &disk->work);
}

/* Returns whether the request is one to schedule. */
static bool request_prepare(struct as_request *req, u64 now_ns)
{
	struct bio *bio = req->bio;

	req->sectors = bio_has_data(bio) ? bio_sectors(bio) : 0;
	req->position = get_start_sect(req->port->bdev) + bio->bi_iter.bi_sector;
	req->queued_ns = now_ns;
	req->started_ns = now_ns;
	req->state = AS_REQUEST_PASSED;
	if (as_is_idle(req->issuer) && req->class != AS_DESTAGE)
		req->class = AS_IDLE;
	as_gauge_open(&req->port->disk->gauge, now_ns);
	return req->sectors && READ_ONCE(req->port->scheduler) != AS_SCHEDULER_NONE &&
	       (req->is_ours || !request_may_be_held(req));
}

/*
 * For a demand request whose caller can submit the bio itself.  Returns true
 * if it must do so now, and false if the request has been queued.
 */
bool as_request_start(struct as_request *req)
{
	struct as_disk *disk = req->port->disk;
	u64 now_ns = ktime_get_ns();
	bool at_once;

	if (!request_prepare(req, now_ns))
		return true;

	spin_lock_irq(&disk->lock);
	at_once = as_arm_start_or_add(&disk->arm, req, now_ns);
	if (!at_once)
		queue_work(disk->wq, &disk->work);
	spin_unlock_irq(&disk->lock);
	return at_once;
}

/* For a request of ours without data, whose sender may wait. */
void as_request_submit(struct as_request *req)
{
	request_prepare(req, ktime_get_ns());
	disk_submit(req->port->disk, req);
}

/* Never sleeps.  Requests with the same @now_ns are ranked by position alone. */
void as_request_queue(struct as_request *req, u64 now_ns)
{
	struct as_disk *disk = req->port->disk;

	spin_lock_irq(&disk->lock);
	if (request_prepare(req, now_ns)) {
		as_arm_add(&disk->arm, req);
	} else {
		req->state = AS_REQUEST_PASSING;
		list_add_tail(&req->by_age, &disk->passing[req->class]);
	}
	queue_work(disk->wq, &disk->work);
	spin_unlock_irq(&disk->lock);
}

/* @waiter has begun to wait for this request, and lends it its priority. */
void as_request_promote(struct as_request *req, struct as_issuer waiter)
{
	struct as_disk *disk = req->port->disk;
	bool is_queued;

	if (as_is_idle(waiter))
		return;

	spin_lock_irq(&disk->lock);
	/* For a request that has yet to come to the queue. */
	if (req->state == AS_REQUEST_IDLE)
		WRITE_ONCE(req->issuer.ioprio, waiter.ioprio);
	is_queued = req->state == AS_REQUEST_QUEUED;
	if ((is_queued || req->state == AS_REQUEST_PASSING) && !as_is_demand(req->class)) {
		if (is_queued)
			as_arm_remove(&disk->arm, req);
		req->class = AS_DEMAND;
		req->issuer.ioprio = waiter.ioprio;
		req->bio->bi_ioprio = waiter.ioprio;
		if (is_queued)
			as_arm_add(&disk->arm, req);
		else
			list_move_tail(&req->by_age, &disk->passing[AS_DEMAND]);
		queue_work(disk->wq, &disk->work);
	}
	spin_unlock_irq(&disk->lock);
}

/* To be called from the bio's completion.  Ignores an idle request. */
void as_request_end(struct as_request *req)
{
	struct as_port *port = req->port;
	struct as_disk *disk = port->disk;
	unsigned long flags;
	u64 now_ns;

	if (req->state == AS_REQUEST_IDLE)
		return;

	now_ns = ktime_get_ns();
	as_gauge_close(&disk->gauge, now_ns);
	if (req->sectors) {
		this_cpu_inc(port->stats->ios);
		this_cpu_add(port->stats->queue_ns, req->started_ns - req->queued_ns);
		this_cpu_add(port->stats->service_ns, now_ns - req->started_ns);
	}

	if (req->issuer.group || req->state == AS_REQUEST_STARTED) {
		spin_lock_irqsave(&disk->lock, flags);
		if (req->issuer.group)
			disk_group_request_ended(disk, req, now_ns);
		if (req->state == AS_REQUEST_STARTED)
			as_arm_ended(&disk->arm, req, now_ns);
		if (disk->arm.queued)
			queue_work(disk->wq, &disk->work);
		spin_unlock_irqrestore(&disk->lock, flags);
	}
	WRITE_ONCE(req->state, AS_REQUEST_IDLE);
}

/* Lifetime */

static struct as_disk *disk_create(struct gendisk *gendisk)
{
	struct as_disk *disk = kvzalloc(sizeof(*disk), GFP_KERNEL);
	enum as_class class;

	if (!disk)
		return NULL;
	/* Submitting can block, and one stuck disk must not hold up another. */
	disk->wq = alloc_workqueue("kadaptq/%s", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM,
				   0, gendisk->disk_name);
	if (!disk->wq) {
		kvfree(disk);
		return NULL;
	}

	disk->gendisk = gendisk;
	disk->ports = 1;
	INIT_WORK(&disk->work, disk_dispatch_work);
	INIT_DELAYED_WORK(&disk->reminder, disk_reminder_work);
	spin_lock_init(&disk->lock);
	for (class = 0; class < AS_CLASSES; class++)
		INIT_LIST_HEAD(&disk->passing[class]);
	as_groups_init(&disk->groups);
	as_arm_init(&disk->arm, get_capacity(gendisk));
	return disk;
}

static void disk_destroy(struct as_disk *disk)
{
	cancel_delayed_work_sync(&disk->reminder);
	destroy_workqueue(disk->wq);
	as_groups_exit(&disk->groups);
	kvfree(disk);
}

/* Takes a reference to the disk of @gendisk, or else enters @fresh, which may be NULL. */
static struct as_disk *disk_find_or_enter(struct gendisk *gendisk, struct as_disk *fresh)
{
	struct as_disk *disk;

	mutex_lock(&disks_lock);
	list_for_each_entry(disk, &disks, node) {
		if (disk->gendisk == gendisk) {
			disk->ports++;
			goto out;
		}
	}
	disk = fresh;
	if (disk)
		list_add(&disk->node, &disks);
out:
	mutex_unlock(&disks_lock);
	return disk;
}

struct as_disk *as_disk_get(struct gendisk *gendisk)
{
	struct as_disk *fresh, *disk = disk_find_or_enter(gendisk, NULL);

	if (disk)
		return disk;
	fresh = disk_create(gendisk);
	disk = disk_find_or_enter(gendisk, fresh);
	if (fresh && disk != fresh)
		disk_destroy(fresh);
	return disk;
}

void as_disk_put(struct as_disk *disk)
{
	bool is_last;

	mutex_lock(&disks_lock);
	is_last = !--disk->ports;
	if (is_last)
		list_del(&disk->node);
	mutex_unlock(&disks_lock);
	if (is_last)
		disk_destroy(disk);
}
