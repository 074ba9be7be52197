/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the users of a disk queue hand to it: ports, and requests through them.
 */
#ifndef AS_QUEUE_REQUEST_H
#define AS_QUEUE_REQUEST_H

#include <linux/blkdev.h>
#include <linux/rbtree.h>

#include "policy/settings.h"
#include "queue/group.h"

/* In order of precedence. */
enum as_class {
	AS_DEMAND,
	AS_BULK,	/* large demand beside another volume's small; arm.c decides */
	AS_DESTAGE,
	AS_SPECULATION,
	AS_IDLE,	/* demand and prefetch of the idle I/O class */
	AS_CLASSES
};

static inline bool as_is_demand(enum as_class class)
{
	return class <= AS_BULK;
}

struct as_port_stats {
	u64 ios;
	u64 queue_ns;
	u64 service_ns;
};

/* The callers that wait for one user's destages.  Read without a lock. */
struct as_waiting {
	unsigned int for_room;		/* any destage will do */
	unsigned int for_data;		/* flushes and claims, which need certain ones */
	unsigned long for_data_since;	/* jiffies */
	unsigned int eager;		/* of all those, the ones not of the idle class */
	bool for_memory;		/* reclaim wants more than is clean */
};

/* One user's connection to a disk. */
struct as_port {
	struct as_disk *disk;
	struct block_device *bdev;
	dev_t origin;			/* the volume, for blktrace */
	const struct as_waiting *waiting;
	bool rotates;
	struct as_port_stats __percpu *stats;
	u64 cleared_busy_ns;

	/* For as_port_has_time(). */
	unsigned long judged_at;	/* jiffies */
	u64 judged_busy_ns;
	bool has_time;

	/* Changed without a lock, and read once for each decision. */
	enum as_scheduler scheduler;	/* never AS_SCHEDULER_AUTO */
	u32 depth;
	u32 age_weight_permille;

	/* Under the disk's lock. */
	struct list_head destaging;
	unsigned int queued_destages;
};

/* Whether a limit that we cannot learn of may hold the requests of @issuer. */
static inline bool as_port_may_hold(const struct as_port *port, struct as_issuer issuer)
{
	return issuer.group && as_bdev_is_stacked(port->bdev);
}

enum as_request_state {
	AS_REQUEST_IDLE,
	AS_REQUEST_QUEUED,
	AS_REQUEST_PASSING,	/* waits only for the disk's worker */
	AS_REQUEST_STARTED,	/* in the disk, and counted there */
	AS_REQUEST_PASSED,	/* sent on without scheduling */
};

struct as_request {
	/* The submitter sets these. */
	struct as_port *port;
	struct bio *bio;
	sector_t origin;	/* in the volume, for blktrace */
	unsigned long deadline;	/* jiffies; for AS_DESTAGE */
	enum as_class class;
	struct as_issuer issuer;
	bool is_ours;		/* a fill or destage, and not the issuer's own bio */

	enum as_request_state state;
	bool holds_slot;
	unsigned int sectors;
	sector_t position;	/* on the whole disk */
	u64 queued_ns, started_ns;
	struct rb_node by_position;
	struct list_head by_age;	/* once started, on the arm's list of those */
};

#endif
