/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The control groups that use one disk, and which of them it holds back.
 *
 * A bio that io.max holds cannot be called back, so whatever waits for it is
 * throttled along with it.  A group with a limit therefore shares nothing: its
 * own bios go straight to the disk, past the buffer and the queue.  The block
 * layer does not tell who has a limit, but it marks each bio that it has
 * measured against one.  A group counts as limited until a bio of its has come
 * back without that mark.
 */
#ifndef AS_GROUP_H
#define AS_GROUP_H

#include <linux/blkdev.h>
#include <linux/ioprio.h>

/* On whose behalf a request is made. */
struct as_issuer {
	u16 group;	/* the id of its I/O control group; 0 for the root */
	u16 ioprio;
};

static inline bool as_is_idle(struct as_issuer issuer)
{
	return IOPRIO_PRIO_CLASS(issuer.ioprio) == IOPRIO_CLASS_IDLE;
}

/* Ids are given out from the bottom, so few groups ever share a slot. */
#define AS_GROUP_SLOTS 256

struct as_group {
	struct cgroup_subsys_state *css;	/* holds a reference */
	bool is_free[2];			/* of limits, by direction */
	unsigned long checked;			/* jiffies; for writes */
};

struct as_groups {
	spinlock_t lock;	/* completions take it, in any context */
	struct as_group slots[AS_GROUP_SLOTS];
};

/* Limits may be set further down there, where they leave no mark for us. */
static inline bool as_bdev_is_stacked(struct block_device *bdev)
{
	return !queue_is_mq(bdev_get_queue(bdev));
}

static inline bool as_bio_met_limit(struct bio *bio)
{
	return bio_flagged(bio, BIO_BPS_THROTTLED);
}

/* Of a bio that was submitted and has not ended.  It gets this flag past the throttle. */
static inline bool as_bio_is_held(struct bio *bio)
{
	return !bio_flagged(bio, BIO_TRACE_COMPLETION);
}

void as_groups_init(struct as_groups *groups);
void as_groups_exit(struct as_groups *groups);
struct as_issuer as_groups_identify(struct as_groups *groups, struct block_device *bdev,
				    struct bio *bio);
bool as_groups_limit(struct as_groups *groups, struct block_device *bdev, u16 id, int direction);
bool as_groups_check_is_due(struct as_groups *groups, u16 id);
bool as_groups_charge(struct as_groups *groups, u16 id, struct bio *bio);
bool as_groups_learn(struct as_groups *groups, u16 id, struct bio *bio, bool is_limited);

#endif
