// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>

#include "cache/sounding.h"

/* A caller with another request to give sends it sooner than this. */
#define PATIENCE_US 500

void as_sounding_begin(struct as_sounding *sounding, unsigned int pieces)
{
	spin_lock(&sounding->lock);
	if (list_empty(&sounding->held))
		WRITE_ONCE(sounding->wanted, pieces);
	spin_unlock(&sounding->lock);
}

/* @io has succeeded, and is ended from here. */
void as_sounding_hold(struct as_sounding *sounding, struct as_io *io)
{
	spin_lock(&sounding->lock);
	if (sounding->wanted)
		WRITE_ONCE(sounding->wanted, sounding->wanted - 1);
	if (list_empty(&sounding->held))
		queue_work(io->op.member->cache->wq, &sounding->work);
	list_add_tail(&io->op.node, &sounding->held);
	spin_unlock(&sounding->lock);
}

static void sounding_work(struct work_struct *work)
{
	struct as_sounding *sounding = container_of(work, struct as_sounding, work);
	struct as_op *op, *next;
	unsigned int wanted;
	LIST_HEAD(held);

	do {
		wanted = READ_ONCE(sounding->wanted);
		usleep_range(PATIENCE_US, PATIENCE_US + PATIENCE_US / 8);
	} while (READ_ONCE(sounding->wanted) != wanted);

	spin_lock(&sounding->lock);
	WRITE_ONCE(sounding->wanted, 0);
	list_splice_init(&sounding->held, &held);
	spin_unlock(&sounding->lock);

	list_for_each_entry_safe(op, next, &held, node) {
		struct as_member *member = op->member;

		as_member_lock(member);
		as_op_end(op, BLK_STS_OK);
		as_member_unlock(member);
	}
}

void as_sounding_init(struct as_sounding *sounding)
{
	spin_lock_init(&sounding->lock);
	INIT_LIST_HEAD(&sounding->held);
	INIT_WORK(&sounding->work, sounding_work);
}
