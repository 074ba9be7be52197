/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether the flushes of a volume's users reach it.
 *
 * The block layer drops flushes and FUA flags at a device that announces no
 * write cache, and a stacked device copies that from below only when it is set
 * up.  One that was set up over an earlier table, or over other disks, goes on
 * dropping them.  While that can happen, each write has to be durable by itself.
 */
#ifndef AS_STACK_H
#define AS_STACK_H

#include <linux/blkdev.h>
#include <linux/workqueue.h>

enum as_flush_gap {
	AS_GAP_NONE,
	AS_GAP_OWN_QUEUE,	/* the volume's write_cache attribute was changed */
	AS_GAP_UPPER_DEVICE,	/* a device above announces no write cache */
	AS_GAP_HOLDER,		/* a user that we cannot see into was told of none */
	AS_GAP_SETTLING,	/* writes that have lost their FUA flag may yet come */
};

struct as_stack_report {
	enum as_flush_gap gap;
	char device[DISK_NAME_LEN];	/* where the gap is */
};

struct as_stack {
	struct gendisk *disk;
	void (*changed)(struct as_stack *stack);	/* may sleep, or be NULL */
	struct delayed_work work;
	wait_queue_head_t looked;

	/* Guards the rest.  The write path reads single fields without it. */
	spinlock_t lock;
	struct as_stack_report report;
	int holders;			/* of the volume, at the last look */
	bool is_watching;
	bool announced_no_cache;	/* something did, and not all is well since */
	unsigned long asked_at;		/* since when writers wait for a look, or 0 */
	unsigned long next_look;
	u64 settled_at;			/* jiffies */
};

void as_stack_init(struct as_stack *stack, struct gendisk *disk,
		   void (*changed)(struct as_stack *stack));
void as_stack_exit(struct as_stack *stack);
void as_stack_inherit(struct as_stack *stack, struct as_stack *old);
void as_stack_resume(struct as_stack *stack);
void as_stack_suspend(struct as_stack *stack);
void as_stack_trust_holders(struct as_stack *stack);
bool as_stack_secure(struct as_stack *stack, struct bio *bio, bool has_cache_below);
bool as_stack_passes_flushes(struct as_stack *stack, bool may_wait);
struct as_stack_report as_stack_report(struct as_stack *stack);

#endif
