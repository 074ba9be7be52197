// SPDX-License-Identifier: GPL-2.0-only
#include "base/compat.h"
#include "queue/disk.h"
#include "queue/port.h"
#include "queue/state.h"

/* Limits on the depth that a device announces. */
#define MIN_DEPTH		2
#define MAX_DEPTH		256

#define CANCEL_BATCH		256

/* A disk has time while it is busy for less than this part of such a period. */
#define SPARE_PART		3
#define JUDGED_PERIOD		HZ

/* The caller keeps @bdev open for as long as the port. */
int as_port_open(struct as_port *port, struct block_device *bdev, dev_t origin,
		 const struct as_waiting *waiting)
{
	port->bdev = bdev;
	port->origin = origin;
	port->waiting = waiting;
	port->stats = alloc_percpu(struct as_port_stats);
	if (!port->stats)
		return -ENOMEM;

	port->disk = as_disk_get(bdev->bd_disk);
	if (!port->disk)
		return -ENOMEM;
	as_port_clear_stats(port);
	port->judged_at = jiffies;
	port->judged_busy_ns = port->cleared_busy_ns;
	return 0;
}

/* Also takes a port that is zeroed, or that failed to open. */
void as_port_close(struct as_port *port)
{
	if (port->disk)
		as_disk_put(port->disk);
	free_percpu(port->stats);
}

void as_port_configure(struct as_port *port, const struct as_settings *settings)
{
	unsigned int depth = blk_queue_depth(bdev_get_queue(port->bdev));
	enum as_scheduler scheduler = settings->scheduler;

	port->rotates = as_bdev_rotates(port->bdev);
	if (scheduler == AS_SCHEDULER_AUTO)
		scheduler = port->rotates ? AS_SCHEDULER_ASATF : AS_SCHEDULER_NONE;
	depth = clamp_t(unsigned int, depth, MIN_DEPTH, MAX_DEPTH);

	WRITE_ONCE(port->scheduler, scheduler);
	WRITE_ONCE(port->depth, settings->queue_depth ?: depth);
	WRITE_ONCE(port->age_weight_permille, settings->age_weight_permille);
}

/* A hint: it may be out of date by the time it is returned. */
bool as_port_idle(const struct as_port *port)
{
	return !READ_ONCE(port->disk->arm.queued) && !READ_ONCE(port->disk->arm.in_flight);
}

/* Likewise a hint. */
bool as_port_in_demand(const struct as_port *port)
{
	return as_arm_expects_demand(&port->disk->arm, ktime_get_ns());
}

/* Likewise.  Only a disk whose requests are scheduled can be known to have none. */
bool as_port_is_unwanted(const struct as_port *port)
{
	return READ_ONCE(port->scheduler) != AS_SCHEDULER_NONE && as_port_idle(port) &&
	       as_arm_is_unwanted(&port->disk->arm, ktime_get_ns());
}

/*
 * Whether the disk has lately been idle for most of the time, even if it is busy just now.
 * The callers of one port take turns.
 */
bool as_port_has_time(struct as_port *port)
{
	unsigned long elapsed = jiffies - port->judged_at;
	u64 busy_ns;

	if (elapsed >= JUDGED_PERIOD) {
		busy_ns = as_gauge_read(&port->disk->gauge, 0);
		port->has_time = (s64)(busy_ns - port->judged_busy_ns) * SPARE_PART <
				 (s64)jiffies64_to_nsecs(elapsed);
		port->judged_at += elapsed;
		port->judged_busy_ns = busy_ns;
	}
	return port->has_time;
}

/* Who sent @bio.  From a map function, with no lock held. */
struct as_issuer as_port_identify(struct as_port *port, struct bio *bio)
{
	return as_groups_identify(&port->disk->groups, port->bdev, bio);
}

/* Whether this request of @issuer must go to the disk as its own bio. */
bool as_port_limits(struct as_port *port, struct as_issuer issuer, int direction)
{
	struct as_groups *groups = &port->disk->groups;

	/* Destages to a stacked device are the root's, and show no new limit. */
	return as_groups_limit(groups, port->bdev, issuer.group, direction) ||
	       (direction == WRITE && as_port_may_hold(port, issuer) &&
		as_groups_check_is_due(groups, issuer.group));
}

static void port_cancel_from(struct list_head *list, struct as_port *port,
			     unsigned int most, struct bio_list *cancelled)
{
	struct as_request *req, *next;

	list_for_each_entry_safe(req, next, list, by_age) {
		if (req->port != port || !req->is_ours)
			continue;
		if (!most--)
			break;
		if (req->state == AS_REQUEST_QUEUED)
			as_arm_remove(&port->disk->arm, req);
		else
			list_del(&req->by_age);
		req->state = AS_REQUEST_IDLE;
		as_gauge_close(&port->disk->gauge, ktime_get_ns());
		req->bio->bi_status = BLK_STS_IOERR;
		bio_list_add(cancelled, req->bio);
	}
}

/*
 * Fails the port's transfers of @class that still wait.  The caller ends their
 * bios.  Of destages, which may be very many, it takes a batch at a time.
 */
void as_port_cancel(struct as_port *port, enum as_class class, struct bio_list *cancelled)
{
	unsigned int most = class == AS_DESTAGE ? CANCEL_BATCH : UINT_MAX;
	struct as_disk *disk = port->disk;

	spin_lock_irq(&disk->lock);
	if (class != AS_DESTAGE || port->queued_destages)
		port_cancel_from(&disk->arm.lanes[class].by_age, port, most, cancelled);
	port_cancel_from(&disk->passing[class], port, most, cancelled);
	spin_unlock_irq(&disk->lock);
}

/* What the disk transfers in the time of a random access. */
u32 as_port_seek_sectors(const struct as_port *port)
{
	return READ_ONCE(port->disk->arm.seek_sectors);
}

/* In sectors a millisecond. */
u32 as_port_rate(const struct as_port *port)
{
	return AS_SECTORS_PER_MIB * (u32)NSEC_PER_MSEC / READ_ONCE(port->disk->arm.curve.mib_ns);
}

u32 as_port_access_ns(const struct as_port *port)
{
	struct as_disk *disk = port->disk;
	u32 ns;

	spin_lock_irq(&disk->lock);
	ns = as_curve_mean_ns(&disk->arm.curve);
	spin_unlock_irq(&disk->lock);
	return ns;
}

/* For all users of the disk. */
u64 as_port_busy_ns(const struct as_port *port)
{
	return as_gauge_read(&port->disk->gauge, port->cleared_busy_ns);
}

struct as_port_stats as_port_read_stats(const struct as_port *port)
{
	struct as_port_stats sum = { };
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct as_port_stats *stats = per_cpu_ptr(port->stats, cpu);

		sum.ios += stats->ios;
		sum.queue_ns += stats->queue_ns;
		sum.service_ns += stats->service_ns;
	}
	return sum;
}

void as_port_clear_stats(struct as_port *port)
{
	int cpu;

	for_each_possible_cpu(cpu)
		*per_cpu_ptr(port->stats, cpu) = (struct as_port_stats) { };
	port->cleared_busy_ns = as_gauge_read(&port->disk->gauge, 0);
}
