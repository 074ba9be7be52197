/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What disk.c and port.c have in common.  Nobody else looks inside a disk.
 */
#ifndef AS_QUEUE_STATE_H
#define AS_QUEUE_STATE_H

#include "base/gauge.h"
#include "queue/arm.h"

struct as_disk {
	struct gendisk *gendisk;
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work reminder;
	struct as_gauge gauge;		/* of requests, queued or in the disk */
	struct as_groups groups;

	/* Under disks_lock. */
	struct list_head node;
	unsigned int ports;

	/* Guards the rest.  Completions take it, in any context. */
	spinlock_t lock;
	struct as_arm arm;
	struct as_request *submitting;		/* a group's, unless it has ended */
	struct list_head passing[AS_CLASSES];	/* requests that are not scheduled */
};

#endif
