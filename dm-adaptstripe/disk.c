// SPDX-License-Identifier: GPL-2.0-only
/*
 * Two decisions are made here.  next_class() says whose turn it is, and
 * cheapest() picks within that class by ASATF.  The drive sees the platter and
 * we do not, so the last word on order is left to its own command queue: it is
 * kept full when throughput matters, and shallow while readers are about.
 *
 * A request is held back only while another is in the disk, whose completion
 * brings the decision up again.  A timer does so if that one is slow to come.
 */
#include <linux/slab.h>
#include <trace/events/block.h>

#include "compat.h"
#include "disk.h"
#include "policy/asatf.h"
#include "trace.h"

/* Looked at for one pick: this many on each side of the head, and oldest. */
#define CANDIDATES		8

/* Contiguous requests become one command below us, so they share a slot. */
#define SLOT_SECTORS		2048

/* Limits on the depth that a device announces. */
#define MIN_DEPTH		2
#define MAX_DEPTH		256

/* After a demand request, expect another for this long. */
#define DEMAND_EXPECTED_NS	(100 * NSEC_PER_MSEC)

/* Background requests that a newly arrived reader may find in the drive. */
#define SPECULATION_DEPTH	4
#define DESTAGE_DEPTH		8
#define DESTAGE_DEPTH_SHY	1	/* while demand is expected */

/*
 * Demand cannot shut a lower class out for ever: after going without for a
 * while, the class gets a turn.  Destages that callers wait for, or that are
 * past their age, get about half of the disk's time that way.
 */
#define PATIENCE_NS		(500 * NSEC_PER_MSEC)
#define URGENT_PATIENCE_NS	(30 * NSEC_PER_MSEC)
#define URGENT_TURN		16U

struct as_lane {
	struct rb_root by_position;	/* without the requests of fifo ports */
	struct list_head by_age;
	unsigned int in_flight;
	unsigned int slots;
	unsigned int turn;		/* requests that may go before demand */
	u64 served_ns;
};

struct as_disk {
	struct gendisk *gendisk;
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work reminder;

	/* Under disks_lock. */
	struct list_head node;
	unsigned int ports;

	/* Guards the rest.  Completions take it, in any context. */
	spinlock_t lock;
	struct as_lane lanes[AS_CLASSES];
	struct list_head passing;	/* unscheduled requests, for the worker */
	struct list_head destaging;	/* ports with queued destages */
	unsigned int queued, in_flight, slots;
	u64 demand_ns;			/* when demand was last seen */

	/* The request dispatched last. */
	sector_t head;
	enum as_class head_class;
	unsigned int head_slot_sectors;

	/* Only a request that found the disk idle shows a true access time. */
	struct as_curve curve;
	struct as_request *sample;
	sector_t rest;			/* where the last completion left the arm */
};

static DEFINE_MUTEX(disks_lock);
static LIST_HEAD(disks);

/* The lanes */

static struct as_request *request_at(struct rb_node *node)
{
	return rb_entry(node, struct as_request, by_position);
}

static bool position_less(struct rb_node *a, const struct rb_node *b)
{
	return request_at(a)->position <
	       rb_entry(b, struct as_request, by_position)->position;
}

static struct as_request *oldest(struct as_lane *lane)
{
	return list_first_entry_or_null(&lane->by_age, struct as_request, by_age);
}

static void enqueue(struct as_disk *disk, struct as_request *req)
{
	struct as_lane *lane = &disk->lanes[req->class];
	struct as_port *port = req->port;

	if (list_empty(&lane->by_age))
		lane->served_ns = max(lane->served_ns, req->queued_ns);
	list_add_tail(&req->by_age, &lane->by_age);

	RB_CLEAR_NODE(&req->by_position);
	if (READ_ONCE(port->scheduler) != AS_SCHEDULER_FIFO)
		rb_add(&req->by_position, &lane->by_position, position_less);

	if (req->class == AS_DESTAGE && !port->queued_destages++)
		list_add(&port->destaging, &disk->destaging);
	disk->queued++;
	req->state = AS_REQUEST_QUEUED;
}

static void dequeue(struct as_disk *disk, struct as_request *req)
{
	struct as_lane *lane = &disk->lanes[req->class];

	list_del(&req->by_age);
	if (list_empty(&lane->by_age))
		lane->turn = 0;
	if (!RB_EMPTY_NODE(&req->by_position))
		rb_erase(&req->by_position, &lane->by_position);
	if (req->class == AS_DESTAGE && !--req->port->queued_destages)
		list_del(&req->port->destaging);
	disk->queued--;
	req->state = AS_REQUEST_IDLE;
}

/* The nearest requests below @position, and at or above it. */
static void neighbours(struct as_lane *lane, sector_t position,
		       struct rb_node **below, struct rb_node **above)
{
	struct rb_node *node = lane->by_position.rb_node;

	*below = NULL;
	*above = NULL;
	while (node) {
		if (request_at(node)->position < position) {
			*below = node;
			node = node->rb_right;
		} else {
			*above = node;
			node = node->rb_left;
		}
	}
}

/* Deciding */

struct as_choice {
	struct as_request *req;
	s64 cost;
};

static void consider(struct as_disk *disk, struct as_request *req, u64 now_ns,
		     struct as_choice *best)
{
	s64 cost = as_asatf_cost(&disk->curve, as_distance(disk->head, req->position),
				 now_ns - req->queued_ns,
				 READ_ONCE(req->port->age_weight_permille));

	if (!best->req || cost < best->cost)
		*best = (struct as_choice) { req, cost };
}

static struct as_request *cheapest(struct as_disk *disk, struct as_lane *lane,
				   u64 now_ns)
{
	struct as_choice best = { };
	struct rb_node *below, *above;
	struct as_request *req;
	int i;

	neighbours(lane, disk->head, &below, &above);
	for (i = 0; above && i < CANDIDATES; i++, above = rb_next(above))
		consider(disk, request_at(above), now_ns, &best);
	for (i = 0; below && i < CANDIDATES; i++, below = rb_prev(below))
		consider(disk, request_at(below), now_ns, &best);

	i = 0;
	list_for_each_entry(req, &lane->by_age, by_age) {
		/* A fifo request competes only once it is the oldest. */
		if (!i || !RB_EMPTY_NODE(&req->by_position))
			consider(disk, req, now_ns, &best);
		if (++i == CANDIDATES)
			break;
	}
	return best.req;
}

/* Prefetch that carries on where a demand read ends costs no positioning. */
static struct as_request *follow_on(struct as_disk *disk)
{
	struct rb_node *below, *above;

	if (disk->head_class != AS_DEMAND)
		return NULL;
	neighbours(&disk->lanes[AS_SPECULATION], disk->head, &below, &above);
	if (!above || request_at(above)->position != disk->head)
		return NULL;
	return request_at(above);
}

static bool urgent(struct as_disk *disk, enum as_class class)
{
	struct as_request *req = oldest(&disk->lanes[class]);
	struct as_port *port;

	if (class != AS_DESTAGE || !req)
		return false;
	list_for_each_entry(port, &disk->destaging, destaging)
		if (READ_ONCE(*port->waiting))
			return true;
	return time_after_eq(jiffies, req->deadline);
}

static bool has_turn(struct as_disk *disk, enum as_class class, u64 now_ns)
{
	struct as_lane *lane = &disk->lanes[class];

	if (lane->turn || list_empty(&lane->by_age) ||
	    now_ns <= lane->served_ns + URGENT_PATIENCE_NS)
		return lane->turn;

	/* The drive may leave a few of the last turn waiting; do not wait for those. */
	if (urgent(disk, class))
		lane->turn = URGENT_TURN - min(lane->slots, URGENT_TURN);
	else
		lane->turn = !lane->slots && now_ns > lane->served_ns + PATIENCE_NS;
	if (lane->turn)
		lane->served_ns = now_ns;
	return lane->turn;
}

static unsigned int background_depth(struct as_disk *disk, enum as_class class,
				     u64 now_ns)
{
	bool shy = now_ns < disk->demand_ns + DEMAND_EXPECTED_NS;

	if (class == AS_SPECULATION)
		return SPECULATION_DEPTH;
	if (urgent(disk, class))
		return shy ? DESTAGE_DEPTH : UINT_MAX;
	return shy ? DESTAGE_DEPTH_SHY : DESTAGE_DEPTH;
}

/* AS_CLASSES if nothing should be dispatched now. */
static enum as_class next_class(struct as_disk *disk, u64 now_ns)
{
	struct as_lane *lanes = disk->lanes;
	enum as_class class;

	if (lanes[AS_DEMAND].in_flight || oldest(&lanes[AS_DEMAND])) {
		for (class = AS_DESTAGE; class < AS_CLASSES; class++)
			if (has_turn(disk, class, now_ns))
				return class;
		return oldest(&lanes[AS_DEMAND]) ? AS_DEMAND : AS_CLASSES;
	}

	for (class = AS_DESTAGE; class < AS_CLASSES; class++)
		if (oldest(&lanes[class]) &&
		    lanes[class].slots < background_depth(disk, class, now_ns))
			break;
	return class;
}

static bool shares_slot(struct as_disk *disk, struct as_request *req)
{
	return req->position == disk->head && req->class == disk->head_class &&
	       disk->lanes[req->class].slots &&
	       disk->head_slot_sectors + req->sectors <= SLOT_SECTORS;
}

static bool has_room(struct as_disk *disk, struct as_request *req)
{
	return disk->slots < READ_ONCE(req->port->depth) || shares_slot(disk, req);
}

static struct as_request *pick(struct as_disk *disk, u64 now_ns)
{
	struct as_request *req = follow_on(disk);
	enum as_class class;

	if (req)
		return req;
	class = next_class(disk, now_ns);
	if (class == AS_CLASSES)
		return NULL;
	req = cheapest(disk, &disk->lanes[class], now_ns);
	return has_room(disk, req) ? req : NULL;
}

/* Dispatching */

static void count_started(struct as_disk *disk, struct as_request *req, u64 now_ns)
{
	struct as_lane *lane = &disk->lanes[req->class];

	trace_adaptstripe_dispatch(disk_devt(disk->gendisk), req, disk->head,
				   now_ns - req->queued_ns);

	req->holds_slot = !shares_slot(disk, req);
	if (req->holds_slot)
		disk->head_slot_sectors = 0;
	disk->head_slot_sectors += req->sectors;
	disk->head = req->position + req->sectors;
	disk->head_class = req->class;

	if (!disk->in_flight)
		disk->sample = req;
	disk->in_flight++;
	disk->slots += req->holds_slot;
	lane->in_flight++;
	lane->slots += req->holds_slot;
	if (lane->turn)
		lane->turn--;

	req->started_ns = now_ns;
	req->state = AS_REQUEST_STARTED;
}

static struct as_request *take_next(struct as_disk *disk, bool *mergeable)
{
	struct as_request *req;
	u64 now_ns;

	spin_lock_irq(&disk->lock);
	now_ns = ktime_get_ns();
	req = list_first_entry_or_null(&disk->passing, struct as_request, by_age);
	if (req) {
		list_del(&req->by_age);
		req->started_ns = now_ns;
		*mergeable = false;
	} else {
		req = pick(disk, now_ns);
		if (req) {
			dequeue(disk, req);
			count_started(disk, req, now_ns);
			*mergeable = !req->holds_slot;
		} else if (oldest(&disk->lanes[AS_DESTAGE])) {
			queue_delayed_work(disk->wq, &disk->reminder,
					   nsecs_to_jiffies(URGENT_PATIENCE_NS) + 1);
		}
	}
	spin_unlock_irq(&disk->lock);
	return req;
}

static void dispatch(struct work_struct *work)
{
	struct as_disk *disk = container_of(work, struct as_disk, work);
	struct as_request *req;
	struct blk_plug plug;
	bool mergeable;

	blk_start_plug(&plug);
	while ((req = take_next(disk, &mergeable))) {
		/* A plug may reorder what it holds, so it holds one slot's worth. */
		if (!mergeable) {
			blk_finish_plug(&plug);
			cond_resched();
			blk_start_plug(&plug);
		}
		trace_block_bio_remap(req->bio, req->port->origin, req->origin);
		submit_bio_noacct(req->bio);
	}
	blk_finish_plug(&plug);
}

static void remind(struct work_struct *work)
{
	struct as_disk *disk = container_of(to_delayed_work(work), struct as_disk, reminder);

	queue_work(disk->wq, &disk->work);
}

/* Returns whether the request is one to schedule. */
static bool prepare(struct as_request *req, u64 now_ns)
{
	struct bio *bio = req->bio;

	req->sectors = bio_has_data(bio) ? bio_sectors(bio) : 0;
	req->position = get_start_sect(req->port->bdev) + bio->bi_iter.bi_sector;
	req->queued_ns = now_ns;
	req->started_ns = now_ns;
	req->state = AS_REQUEST_PASSED;
	return req->sectors && READ_ONCE(req->port->scheduler) != AS_SCHEDULER_NONE;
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

	if (!prepare(req, now_ns))
		return true;

	spin_lock_irq(&disk->lock);
	at_once = !oldest(&disk->lanes[AS_DEMAND]) && has_room(disk, req) &&
		  !has_turn(disk, AS_DESTAGE, now_ns) &&
		  !has_turn(disk, AS_SPECULATION, now_ns);
	if (at_once) {
		count_started(disk, req, now_ns);
	} else {
		enqueue(disk, req);
		queue_work(disk->wq, &disk->work);
	}
	spin_unlock_irq(&disk->lock);
	return at_once;
}

/* Never sleeps.  Requests with the same @now_ns are ranked by position alone. */
void as_request_queue(struct as_request *req, u64 now_ns)
{
	struct as_disk *disk = req->port->disk;

	spin_lock_irq(&disk->lock);
	if (prepare(req, now_ns))
		enqueue(disk, req);
	else
		list_add_tail(&req->by_age, &disk->passing);
	queue_work(disk->wq, &disk->work);
	spin_unlock_irq(&disk->lock);
}

/* A caller has begun to wait for this request. */
void as_request_promote(struct as_request *req)
{
	struct as_disk *disk = req->port->disk;

	spin_lock_irq(&disk->lock);
	if (req->state == AS_REQUEST_QUEUED && req->class != AS_DEMAND) {
		dequeue(disk, req);
		req->class = AS_DEMAND;
		enqueue(disk, req);
		queue_work(disk->wq, &disk->work);
	}
	spin_unlock_irq(&disk->lock);
}

/* Measuring */

/* With larger requests the transfer would pass for positioning. */
#define SAMPLE_MAX_SECTORS 128

static bool shows_access_time(struct as_disk *disk, struct as_request *req)
{
	return req == disk->sample && req->sectors <= SAMPLE_MAX_SECTORS &&
	       !req->bio->bi_status &&
	       (bio_data_dir(req->bio) == READ || !bdev_write_cache(req->port->bdev));
}

static void count_ended(struct as_disk *disk, struct as_request *req, u64 now_ns)
{
	struct as_lane *lane = &disk->lanes[req->class];

	if (shows_access_time(disk, req))
		as_curve_learn(&disk->curve, as_distance(disk->rest, req->position),
			       now_ns - req->started_ns);
	disk->sample = NULL;
	disk->rest = req->position + req->sectors;

	disk->in_flight--;
	disk->slots -= req->holds_slot;
	lane->in_flight--;
	lane->slots -= req->holds_slot;
	lane->served_ns = now_ns;
	if (req->class == AS_DEMAND)
		disk->demand_ns = now_ns;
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
	if (req->sectors) {
		this_cpu_inc(port->stats->ios);
		this_cpu_add(port->stats->queue_ns, req->started_ns - req->queued_ns);
		this_cpu_add(port->stats->service_ns, now_ns - req->started_ns);
	}

	if (req->state == AS_REQUEST_STARTED) {
		spin_lock_irqsave(&disk->lock, flags);
		count_ended(disk, req, now_ns);
		if (disk->queued)
			queue_work(disk->wq, &disk->work);
		spin_unlock_irqrestore(&disk->lock, flags);
	}
	WRITE_ONCE(req->state, AS_REQUEST_IDLE);
}

/* Ports */

static struct as_disk *disk_get(struct gendisk *gendisk)
{
	struct as_disk *disk;
	enum as_class class;

	list_for_each_entry(disk, &disks, node) {
		if (disk->gendisk == gendisk) {
			disk->ports++;
			return disk;
		}
	}

	disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	if (!disk)
		return NULL;
	/* Submitting can block, and one stuck disk must not hold up another. */
	disk->wq = alloc_workqueue("kadaptq/%s", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM,
				   0, gendisk->disk_name);
	if (!disk->wq) {
		kfree(disk);
		return NULL;
	}

	disk->gendisk = gendisk;
	disk->ports = 1;
	INIT_WORK(&disk->work, dispatch);
	INIT_DELAYED_WORK(&disk->reminder, remind);
	spin_lock_init(&disk->lock);
	for (class = 0; class < AS_CLASSES; class++)
		INIT_LIST_HEAD(&disk->lanes[class].by_age);
	INIT_LIST_HEAD(&disk->passing);
	INIT_LIST_HEAD(&disk->destaging);
	as_curve_seed(&disk->curve, get_capacity(gendisk));
	list_add(&disk->node, &disks);
	return disk;
}

static void disk_put(struct as_disk *disk)
{
	if (--disk->ports)
		return;
	list_del(&disk->node);
	cancel_delayed_work_sync(&disk->reminder);
	destroy_workqueue(disk->wq);
	kfree(disk);
}

/* The caller keeps @bdev open for as long as the port. */
int as_port_open(struct as_port *port, struct block_device *bdev, dev_t origin,
		 const unsigned int *waiting)
{
	port->bdev = bdev;
	port->origin = origin;
	port->waiting = waiting;
	port->stats = alloc_percpu(struct as_port_stats);
	if (!port->stats)
		return -ENOMEM;

	mutex_lock(&disks_lock);
	port->disk = disk_get(bdev->bd_disk);
	mutex_unlock(&disks_lock);
	return port->disk ? 0 : -ENOMEM;
}

/* Also takes a port that is zeroed, or that failed to open. */
void as_port_close(struct as_port *port)
{
	if (port->disk) {
		mutex_lock(&disks_lock);
		disk_put(port->disk);
		mutex_unlock(&disks_lock);
	}
	free_percpu(port->stats);
}

void as_port_configure(struct as_port *port, const struct as_settings *settings)
{
	unsigned int depth = blk_queue_depth(bdev_get_queue(port->bdev));
	enum as_scheduler scheduler = settings->scheduler;

	if (scheduler == AS_SCHEDULER_AUTO)
		scheduler = as_bdev_rotates(port->bdev) ? AS_SCHEDULER_ASATF :
							  AS_SCHEDULER_NONE;
	depth = clamp_t(unsigned int, depth, MIN_DEPTH, MAX_DEPTH);

	WRITE_ONCE(port->scheduler, scheduler);
	WRITE_ONCE(port->depth, settings->queue_depth ?: depth);
	WRITE_ONCE(port->age_weight_permille, settings->age_weight_permille);
}

/* A hint: it may be out of date by the time it is returned. */
bool as_port_idle(const struct as_port *port)
{
	return !data_race(port->disk->queued + port->disk->in_flight);
}

/* Fails the port's requests of @class that have not gone to the disk yet. */
void as_port_cancel(struct as_port *port, enum as_class class)
{
	struct bio_list cancelled = BIO_EMPTY_LIST;
	struct as_disk *disk = port->disk;
	struct as_request *req, *next;
	struct bio *bio;

	spin_lock_irq(&disk->lock);
	list_for_each_entry_safe(req, next, &disk->lanes[class].by_age, by_age) {
		if (req->port == port) {
			dequeue(disk, req);
			bio_list_add(&cancelled, req->bio);
		}
	}
	spin_unlock_irq(&disk->lock);

	while ((bio = bio_list_pop(&cancelled)))
		bio_io_error(bio);
}

/* The learned time for a third of the disk, which is the mean random seek. */
u32 as_port_access_ns(const struct as_port *port)
{
	struct as_disk *disk = port->disk;
	u32 ns;

	spin_lock_irq(&disk->lock);
	ns = as_curve_ns(&disk->curve, div_u64(get_capacity(disk->gendisk), 3));
	spin_unlock_irq(&disk->lock);
	return ns;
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
}
