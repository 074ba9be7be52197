// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "move/chunk.h"
#include "move/control.h"
#include "move/io.h"
#include "move/memory.h"
#include "move/salvage.h"

struct as_move_parts {
	struct as_move move;
	struct as_salvage salvage;
};

static void move_work(struct work_struct *work)
{
	struct as_move *move = container_of(work, struct as_move, work);

	as_move_finish_ios(move);
	as_chunk_go_on(move);
	as_move_send_unblocked(move);
	if (as_chunk_claim(move)) {
		if (as_move_chunk_is_written_to(move))
			as_chunk_wait_or_yield(move);
		else
			as_chunk_start(move);
	}
	wake_up_all(&move->worked);
}

static void move_timer_work(struct work_struct *work)
{
	struct as_move *move = container_of(to_delayed_work(work), struct as_move, timer);

	queue_work(move->wq, &move->work);
}

/* Also changes the terms of a move that is under way. */
int as_move_start(struct as_move *move, u32 rate_kib_s, bool skip_unreadable)
{
	if (READ_ONCE(move->state) == AS_MOVE_WAITING && !as_chunk_alloc(move))
		return -ENOMEM;

	spin_lock_irq(&move->lock);
	if (move->state == AS_MOVE_WAITING)
		WRITE_ONCE(move->state, AS_MOVE_COPYING);
	move->rate_kib_s = rate_kib_s;
	WRITE_ONCE(move->salvage->skips_unreadable, skip_unreadable);
	if (!move->suspended)
		queue_work(move->wq, &move->work);
	spin_unlock_irq(&move->lock);
	return 0;
}

static int move_advance_state(struct as_move *move, enum as_move_state from, enum as_move_state to)
{
	int r = 0;

	spin_lock_irq(&move->lock);
	if (move->state == from)
		WRITE_ONCE(move->state, to);
	else
		r = as_move_has_failed(move) ? -EIO : -EBUSY;
	spin_unlock_irq(&move->lock);
	return r;
}

/* On success all that is durable in the old place is so in the new, and stays so. */
int as_move_seal(struct as_move *move)
{
	const struct as_side *side = &move->sides[AS_NEW];
	unsigned int i;
	int r;

	if (dm_suspended(move->ti))
		return -EBUSY;
	r = move_advance_state(move, AS_MOVE_COPIED, AS_MOVE_SEALING);
	if (r)
		return r;
	for (i = 0; i < side->layout.members; i++)
		if (blkdev_issue_flush(side->members[i].dev->bdev))
			as_move_note_new_error(&side->members[i], BLK_STS_IOERR);
	return move_advance_state(move, AS_MOVE_SEALING, AS_MOVE_SEALED);
}

static bool move_has_chunk(struct as_move *move)
{
	bool has;

	spin_lock_irq(&move->lock);
	has = move->claimed > move->copied;
	spin_unlock_irq(&move->lock);
	return has;
}

/* Device-mapper has seen the last bio out, so only a chunk can be under way. */
void as_move_suspend(struct as_move *move)
{
	spin_lock_irq(&move->lock);
	move->suspended = true;
	spin_unlock_irq(&move->lock);

	as_stack_suspend(&move->stack);
	wait_event(move->worked, !move_has_chunk(move));
	cancel_delayed_work_sync(&move->timer);
	flush_work(&move->work);
}

void as_move_resume(struct as_move *move)
{
	as_stack_resume(&move->stack);
	spin_lock_irq(&move->lock);
	move->suspended = false;
	queue_work(move->wq, &move->work);
	spin_unlock_irq(&move->lock);
}

struct as_move *as_move_new(struct dm_target *ti)
{
	struct as_move_parts *parts = kzalloc(sizeof(*parts), GFP_KERNEL);
	struct as_move *move;

	if (!parts)
		return NULL;

	move = &parts->move;
	move->ti = ti;
	move->suspended = true;
	spin_lock_init(&move->lock);
	init_waitqueue_head(&move->worked);
	INIT_WORK(&move->work, move_work);
	INIT_DELAYED_WORK(&move->timer, move_timer_work);
	INIT_LIST_HEAD(&move->arrived);
	INIT_LIST_HEAD(&move->ended);
	INIT_LIST_HEAD(&move->blocked);
	as_stack_init(&move->stack, dm_disk(dm_table_get_md(ti->table)), NULL);
	as_salvage_init(&parts->salvage, move);
	return move;
}

void as_move_free(struct as_move *move)
{
	as_stack_exit(&move->stack);
	as_chunk_free(&move->memory);
	kfree(container_of(move, struct as_move_parts, move));
}
