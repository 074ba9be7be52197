// SPDX-License-Identifier: GPL-2.0-only
/*
 * Two decisions are made here.  arm_next_class() says whose turn it is, and
 * arm_cheapest() picks within that class by ASATF.  The drive sees the platter and
 * we do not, so the last word on order is left to its own command queue: it is
 * kept full when throughput matters, and shallow while readers are about.
 */
#include "queue/arm.h"
#include "queue/trace.h"

/* Looked at for one pick: this many on each side of the head, and oldest. */
#define CANDIDATES		8

/* Contiguous requests become one command below us, so they share a slot. */
#define SLOT_SECTORS		2048

/* After a demand request, expect another for this long. */
#define DEMAND_EXPECTED_NS	(100 * NSEC_PER_MSEC)

/* After this long, work that nobody needs yet will hardly get in a reader's way. */
#define UNWANTED_NS		NSEC_PER_SEC

/*
 * Background requests that a newly arrived reader may find in the drive.  Large
 * ones stop short of this, once they make one access time's worth of transfer.
 */
#define SPECULATION_DEPTH	4
#define DESTAGE_DEPTH		8
#define DESTAGE_DEPTH_SHY	1	/* while demand is expected */

/* Data that is only just past its age limit is not worth crowding a reader for. */
#define OVERDUE			(2 * HZ)

/*
 * Demand cannot shut a lower class out for ever: after going without for a
 * while, the class gets a turn.  Destages that callers wait for, or that are
 * past their age, get about half of the disk's time that way.
 */
#define PATIENCE_NS		(500 * NSEC_PER_MSEC)
#define URGENT_TURN		16U

/* So many readers at one disk are a crowd. */
#define CROWD_SLOTS		3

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

static struct as_request *lane_oldest(struct as_lane *lane)
{
	return list_first_entry_or_null(&lane->by_age, struct as_request, by_age);
}

static bool lane_is_busy(struct as_lane *lane)
{
	return lane->in_flight || lane_oldest(lane);
}

static void arm_classify(struct as_arm *arm, struct as_request *req)
{
	struct as_port *port = req->port;

	if (req->class != AS_DEMAND || READ_ONCE(port->scheduler) == AS_SCHEDULER_FIFO)
		return;

	if (req->sectors < AS_BULK_SECTORS) {
		as_shield_small_came(&arm->shield, port->origin, req->queued_ns);
		if (!lane_is_busy(&arm->lanes[AS_DEMAND]))
			as_shield_wait_begins(&arm->shield, arm->lanes[AS_BULK].slots);
	} else if (as_shield_is_up(&arm->shield, port->origin, req->queued_ns)) {
		req->class = AS_BULK;
	}
}

static void arm_enqueue(struct as_arm *arm, struct as_request *req)
{
	struct as_lane *lane = &arm->lanes[req->class];
	struct as_port *port = req->port;

	if (list_empty(&lane->by_age))
		lane->served_ns = max(lane->served_ns, req->queued_ns);
	list_add_tail(&req->by_age, &lane->by_age);

	RB_CLEAR_NODE(&req->by_position);
	if (READ_ONCE(port->scheduler) != AS_SCHEDULER_FIFO)
		rb_add(&req->by_position, &lane->by_position, position_less);

	if (req->class == AS_DESTAGE && !port->queued_destages++)
		list_add(&port->destaging, &arm->destaging);
	arm->queued++;
	req->state = AS_REQUEST_QUEUED;
}

void as_arm_add(struct as_arm *arm, struct as_request *req)
{
	arm_classify(arm, req);
	arm_enqueue(arm, req);
}

void as_arm_remove(struct as_arm *arm, struct as_request *req)
{
	struct as_lane *lane = &arm->lanes[req->class];

	list_del(&req->by_age);
	if (list_empty(&lane->by_age))
		lane->turn = 0;
	if (!RB_EMPTY_NODE(&req->by_position))
		rb_erase(&req->by_position, &lane->by_position);
	if (req->class == AS_DESTAGE && !--req->port->queued_destages)
		list_del(&req->port->destaging);
	arm->queued--;
	req->state = AS_REQUEST_IDLE;
}

/* The nearest requests below @position, and at or above it. */
static void lane_neighbours(struct as_lane *lane, sector_t position,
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

/*
 * A destage ages only from when somebody needs it.  One sweep can then take in
 * all the batches that are queued, where ageing would serve them one by one.
 * Writers that wait for room need it only if the sweep could be another's.
 */
static u64 arm_waited_ns(struct as_arm *arm, struct as_request *req, u64 now_ns)
{
	const struct as_waiting *waiting = req->port->waiting;
	u64 ns = now_ns - req->queued_ns;

	if (req->class != AS_DESTAGE || time_after_eq(jiffies, req->deadline) ||
	    (READ_ONCE(waiting->for_room) && !list_is_singular(&arm->destaging)))
		return ns;
	if (!READ_ONCE(waiting->for_data))
		return 0;
	return min_t(u64, ns, (u64)(jiffies - READ_ONCE(waiting->for_data_since)) * TICK_NSEC);
}

static void arm_consider(struct as_arm *arm, struct as_request *req, u64 now_ns,
			 struct as_choice *best)
{
	s64 cost = as_asatf_cost(&arm->curve, as_distance(arm->head, req->position),
				 arm_waited_ns(arm, req, now_ns),
				 READ_ONCE(req->port->age_weight_permille));

	if (!best->req || cost < best->cost)
		*best = (struct as_choice) { req, cost };
}

static struct as_request *arm_cheapest(struct as_arm *arm, struct as_lane *lane,
				       u64 now_ns)
{
	struct as_choice best = { };
	struct rb_node *below, *above;
	struct as_request *req;
	int i;

	lane_neighbours(lane, arm->head, &below, &above);
	for (i = 0; above && i < CANDIDATES; i++, above = rb_next(above))
		arm_consider(arm, request_at(above), now_ns, &best);
	for (i = 0; below && i < CANDIDATES; i++, below = rb_prev(below))
		arm_consider(arm, request_at(below), now_ns, &best);

	i = 0;
	list_for_each_entry(req, &lane->by_age, by_age) {
		/* A fifo request competes only once it is the oldest. */
		if (!i || !RB_EMPTY_NODE(&req->by_position))
			arm_consider(arm, req, now_ns, &best);
		if (++i == CANDIDATES)
			break;
	}
	return best.req;
}

/* Queued requests that lead up to @req go first, so that they all become one command. */
static struct as_request *arm_back_up(struct as_arm *arm, struct as_request *req)
{
	unsigned int sectors = req->sectors;
	struct rb_node *node;

	while (req->position != arm->head && (node = rb_prev(&req->by_position))) {
		struct as_request *before = request_at(node);

		sectors += before->sectors;
		if (before->position + before->sectors != req->position || sectors > SLOT_SECTORS ||
		    bio_op(before->bio) != bio_op(req->bio) ||
		    (before->bio->bi_opf & REQ_NOMERGE))
			break;
		req = before;
	}
	return req;
}

/* Prefetch that carries on where a demand read ends costs no positioning. */
static struct as_request *arm_follow_on(struct as_arm *arm)
{
	struct rb_node *below, *above;

	if (arm->head_class != AS_DEMAND)
		return NULL;
	lane_neighbours(&arm->lanes[AS_SPECULATION], arm->head, &below, &above);
	if (!above || request_at(above)->position != arm->head)
		return NULL;
	return request_at(above);
}

/* @grace is how far past its age limit the data has to be, if nobody waits for it. */
static bool arm_is_urgent(struct as_arm *arm, enum as_class class, unsigned long grace)
{
	struct as_request *req = lane_oldest(&arm->lanes[class]);
	struct as_port *port;

	if (class != AS_DESTAGE || !req)
		return false;
	list_for_each_entry(port, &arm->destaging, destaging)
		if (READ_ONCE(port->waiting->for_room) || READ_ONCE(port->waiting->for_data) ||
		    READ_ONCE(port->waiting->for_memory))
			return true;
	return time_after_eq(jiffies, req->deadline + grace);
}

/* The class of demand that may go now, or AS_CLASSES. */
static enum as_class arm_next_demand(struct as_arm *arm)
{
	struct as_request *plain = lane_oldest(&arm->lanes[AS_DEMAND]);
	struct as_request *bulk = lane_oldest(&arm->lanes[AS_BULK]);

	if (bulk && !(lane_is_busy(&arm->lanes[AS_DEMAND]) && as_shield_holds(&arm->shield)) &&
	    (!plain || bulk->queued_ns < plain->queued_ns))
		return AS_BULK;
	return plain ? AS_DEMAND : AS_CLASSES;
}

/*
 * With a full buffer and a crowd of readers, it is throughput that counts.  Preferring the
 * readers would leave the drive few of them to choose from, while the writers pile up here.
 */
static bool arm_is_jammed(struct as_arm *arm, enum as_class class)
{
	struct as_port *port;

	if (class != AS_DESTAGE || arm->lanes[AS_DEMAND].slots < CROWD_SLOTS)
		return false;
	port = lane_oldest(&arm->lanes[class])->port;
	return READ_ONCE(port->waiting->for_room) >= arm->lanes[AS_DEMAND].slots;
}

static bool arm_has_turn(struct as_arm *arm, enum as_class class, u64 now_ns)
{
	struct as_lane *lane = &arm->lanes[class];

	if (lane->turn || list_empty(&lane->by_age) ||
	    (now_ns <= lane->served_ns + AS_URGENT_PATIENCE_NS && !arm_is_jammed(arm, class)))
		return lane->turn;
	if (arm->demand_is_owed && arm_next_demand(arm) != AS_CLASSES)
		return false;

	/* The drive may leave a few of the last turn waiting; do not wait for those. */
	if (arm_is_urgent(arm, class, 0))
		lane->turn = URGENT_TURN - min(lane->slots, URGENT_TURN);
	else
		lane->turn = !lane->slots && now_ns > lane->served_ns + PATIENCE_NS;
	if (lane->turn) {
		lane->served_ns = now_ns;
		arm->demand_is_owed = true;
	}
	return lane->turn;
}

/* Needs no lock. */
bool as_arm_expects_demand(const struct as_arm *arm, u64 now_ns)
{
	return now_ns < READ_ONCE(arm->demand_ns) + DEMAND_EXPECTED_NS;
}

/* Needs no lock. */
bool as_arm_is_unwanted(const struct as_arm *arm, u64 now_ns)
{
	return now_ns >= READ_ONCE(arm->demand_ns) + UNWANTED_NS;
}

/* With no demand at the moment, whether one more request of @class may go. */
static bool arm_has_leeway(struct as_arm *arm, enum as_class class, u64 now_ns)
{
	bool shy = as_arm_expects_demand(arm, now_ns);
	struct as_lane *lane = &arm->lanes[class];
	unsigned int depth;

	if (!lane_oldest(lane))
		return false;

	/* A reader that is between two requests has not left the disk to the idle. */
	if (class == AS_IDLE && (shy || lane_is_busy(&arm->lanes[AS_SPECULATION]) ||
				 arm_is_urgent(arm, AS_DESTAGE, 0)))
		return arm_has_turn(arm, class, now_ns);

	if (class == AS_SPECULATION)
		depth = as_shield_is_up(&arm->shield, lane_oldest(lane)->port->origin, now_ns) ?
			1 : SPECULATION_DEPTH;
	else if (!arm_is_urgent(arm, class, OVERDUE))
		depth = shy ? DESTAGE_DEPTH_SHY : DESTAGE_DEPTH;
	else if (shy)
		depth = DESTAGE_DEPTH;
	else
		return true;
	return lane->slots < depth && lane->sectors < arm->seek_sectors;
}

/* AS_CLASSES if nothing should be dispatched now. */
static enum as_class arm_next_class(struct as_arm *arm, u64 now_ns)
{
	struct as_lane *lanes = arm->lanes;
	enum as_class class;

	if (lane_is_busy(&lanes[AS_DEMAND]) || lane_is_busy(&lanes[AS_BULK])) {
		for (class = AS_DESTAGE; class < AS_CLASSES; class++)
			if (arm_has_turn(arm, class, now_ns))
				return class;
		return arm_next_demand(arm);
	}

	for (class = AS_DESTAGE; class < AS_CLASSES; class++)
		if (arm_has_leeway(arm, class, now_ns))
			break;
	return class;
}

static bool arm_shares_slot(struct as_arm *arm, struct as_request *req)
{
	return req->position == arm->head && req->class == arm->head_class &&
	       arm->lanes[req->class].slots &&
	       arm->head_slot_sectors + req->sectors <= SLOT_SECTORS;
}

static bool arm_has_room(struct as_arm *arm, struct as_request *req)
{
	return arm->slots < READ_ONCE(req->port->depth) || arm_shares_slot(arm, req);
}

static struct as_request *arm_pick(struct as_arm *arm, u64 now_ns)
{
	struct as_request *req = arm_follow_on(arm);
	enum as_class class;

	if (req)
		return req;
	class = arm_next_class(arm, now_ns);
	if (class == AS_CLASSES)
		return NULL;
	req = arm_back_up(arm, arm_cheapest(arm, &arm->lanes[class], now_ns));
	return arm_has_room(arm, req) ? req : NULL;
}

static void arm_count_started(struct as_arm *arm, struct as_request *req, u64 now_ns)
{
	struct as_lane *lane = &arm->lanes[req->class];

	trace_adaptstripe_dispatch(disk_devt(req->port->bdev->bd_disk), req, arm->head,
				   now_ns - req->queued_ns);

	req->holds_slot = !arm_shares_slot(arm, req);
	if (req->holds_slot)
		arm->head_slot_sectors = 0;
	arm->head_slot_sectors += req->sectors;
	arm->head = req->position + req->sectors;
	arm->head_class = req->class;

	if (!arm->in_flight)
		arm->sample = req;
	arm->in_flight++;
	arm->slots += req->holds_slot;
	lane->in_flight++;
	lane->sectors += req->sectors;
	lane->slots += req->holds_slot;
	if (lane->turn)
		lane->turn--;
	if (as_is_demand(req->class))
		arm->demand_is_owed = false;

	req->started_ns = now_ns;
	req->state = AS_REQUEST_STARTED;
	list_add_tail(&req->by_age, &arm->started);
}

/* Takes the request that should go to the disk now, if there is one. */
struct as_request *as_arm_next(struct as_arm *arm, u64 now_ns)
{
	struct as_request *req = arm_pick(arm, now_ns);

	if (req) {
		as_arm_remove(arm, req);
		arm_count_started(arm, req, now_ns);
	}
	return req;
}

static bool arm_owes_another(struct as_arm *arm, u64 now_ns)
{
	return arm_next_demand(arm) != AS_CLASSES || arm_has_turn(arm, AS_DESTAGE, now_ns) ||
	       arm_has_turn(arm, AS_SPECULATION, now_ns) || arm_has_turn(arm, AS_IDLE, now_ns);
}

/* Starts a demand request if as_arm_next() would pick it anyway, and says so. */
bool as_arm_start_or_add(struct as_arm *arm, struct as_request *req, u64 now_ns)
{
	arm_classify(arm, req);
	if (req->class != AS_DEMAND || !arm_has_room(arm, req) ||
	    (arm->queued && arm_owes_another(arm, now_ns))) {
		arm_enqueue(arm, req);
		return false;
	}
	arm_count_started(arm, req, now_ns);
	return true;
}

/* Stops counting a started request, which may never have reached the disk. */
void as_arm_abandon(struct as_arm *arm, struct as_request *req)
{
	struct as_lane *lane = &arm->lanes[req->class];

	list_del(&req->by_age);
	req->state = AS_REQUEST_PASSED;
	arm->sample = NULL;
	arm->in_flight--;
	arm->slots -= req->holds_slot;
	lane->in_flight--;
	lane->sectors -= req->sectors;
	lane->slots -= req->holds_slot;
}

/* Measuring */

/* With larger requests the transfer would pass for positioning. */
#define SAMPLE_MAX_SECTORS 128

static bool shows_access_time(struct as_arm *arm, struct as_request *req)
{
	return req == arm->sample && req->sectors <= SAMPLE_MAX_SECTORS &&
	       !req->bio->bi_status &&
	       (bio_data_dir(req->bio) == READ || !bdev_write_cache(req->port->bdev));
}

/* A merged request would end together with the one before it. */
static bool shows_transfer_time(struct as_arm *arm, struct as_request *req)
{
	return req->position == arm->rest && req->started_ns < arm->rest_ns &&
	       (req->bio->bi_opf & REQ_NOMERGE) && !req->bio->bi_status &&
	       bio_data_dir(req->bio) == READ;
}

static void arm_learn_times(struct as_arm *arm, struct as_request *req, u64 now_ns)
{
	if (shows_access_time(arm, req))
		as_curve_learn(&arm->curve, as_distance(arm->rest, req->position),
			       now_ns - req->started_ns);
	else if (shows_transfer_time(arm, req))
		as_curve_learn_rate(&arm->curve, req->sectors, now_ns - arm->rest_ns);
	else
		return;
	WRITE_ONCE(arm->seek_sectors, as_curve_seek_sectors(&arm->curve));
}

void as_arm_ended(struct as_arm *arm, struct as_request *req, u64 now_ns)
{
	arm_learn_times(arm, req, now_ns);
	as_arm_abandon(arm, req);
	arm->rest = req->position + req->sectors;
	arm->rest_ns = now_ns;
	arm->lanes[req->class].served_ns = now_ns;
	if (as_is_demand(req->class))
		arm->demand_ns = now_ns;

	if (req->class == AS_BULK)
		as_shield_bulk_ended(&arm->shield);
	else if (req->class == AS_DEMAND && lane_oldest(&arm->lanes[AS_BULK]))
		as_shield_charge(&arm->shield);
}

void as_arm_init(struct as_arm *arm, sector_t sectors)
{
	enum as_class class;

	for (class = 0; class < AS_CLASSES; class++)
		INIT_LIST_HEAD(&arm->lanes[class].by_age);
	INIT_LIST_HEAD(&arm->destaging);
	INIT_LIST_HEAD(&arm->started);
	as_curve_seed(&arm->curve, sectors);
	arm->seek_sectors = as_curve_seek_sectors(&arm->curve);
}
