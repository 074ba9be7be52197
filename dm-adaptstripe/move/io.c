// SPDX-License-Identifier: GPL-2.0-only
#include <linux/interval_tree_generic.h>

#include "move/io.h"

#define IO_FIRST(io)		((io)->start)
#define IO_LAST(io)		((io)->end - 1)

INTERVAL_TREE_DEFINE(struct as_move_io, range, sector_t, subtree_last,
		     IO_FIRST, IO_LAST, static, writes)

#define for_each_write(io, move, start, end)				\
	for (io = writes_iter_first(&(move)->writes, start, (end) - 1); io;	\
	     io = writes_iter_next(io, start, (end) - 1))

/* Callers' bios */

/* Under the lock: once the worker has the bio, the target may go. */
static void move_hand_over(struct as_move_io *io, struct list_head *list)
{
	lockdep_assert_held(&io->move->lock);
	list_add_tail(&io->node, list);
	queue_work(io->move->wq, &io->move->work);
}

/* A disk may announce an operation, and take that back when it is first used. */
static bool clone_is_unsupported(struct bio *clone)
{
	bool refused = clone->bi_status == BLK_STS_TARGET;

	if (bio_op(clone) == REQ_OP_WRITE)
		return false;
	if (bio_op(clone) == REQ_OP_DISCARD)
		refused &= !bdev_max_discard_sectors(clone->bi_bdev);
	else
		refused &= !bdev_write_zeroes_sectors(clone->bi_bdev);
	return refused || clone->bi_status == BLK_STS_NOTSUPP;
}

/* What the caller is told of an error in the new place. */
blk_status_t as_move_note_new_error(const struct as_side_member *member, blk_status_t status)
{
	struct as_move *move = member->move;
	unsigned long flags;

	spin_lock_irqsave(&move->lock, flags);
	as_move_fail(move, AS_MOVE_WRITE_FAILED, member);
	if (move->state != AS_MOVE_SEALED)
		status = BLK_STS_OK;
	spin_unlock_irqrestore(&move->lock, flags);
	return status;
}

static void clone_ended(struct bio *clone, enum as_side_name side)
{
	struct as_move_io *io = clone->bi_private;
	blk_status_t status = clone->bi_status;
	struct as_move *move = io->move;
	unsigned long flags;

	/* The caller then does without, or writes the zeroes itself. */
	if (clone_is_unsupported(clone))
		status = BLK_STS_NOTSUPP;
	else if (status && side == AS_NEW)
		status = as_move_note_new_error(io->members[side], status);
	io->status[side] = status;
	bio_put(clone);
	if (!atomic_dec_and_test(&io->clones))
		return;

	spin_lock_irqsave(&move->lock, flags);
	move_hand_over(io, &move->ended);
	spin_unlock_irqrestore(&move->lock, flags);
}

static void old_clone_end_io(struct bio *clone)
{
	clone_ended(clone, AS_OLD);
}

static void new_clone_end_io(struct bio *clone)
{
	clone_ended(clone, AS_NEW);
}

static void move_send_clone(struct as_move_io *io, enum as_side_name side, struct as_spot where)
{
	struct bio *clone = bio_alloc_clone(where.member->dev->bdev, io->bio, GFP_NOIO,
					    &io->move->sides[side].clones);

	io->members[side] = where.member;
	/* If one place took the write and the other said "again", they would differ. */
	clone->bi_opf &= ~REQ_NOWAIT;
	clone->bi_iter.bi_sector = where.sector;
	clone->bi_private = io;
	clone->bi_end_io = side == AS_OLD ? old_clone_end_io : new_clone_end_io;
	/* Only device-mapper knows the original bio, and so its cgroup. */
	dm_submit_bio_remap(io->bio, clone);
}

/* Device-mapper sends a copy for each member, the old ones first. */
static void move_send_flush(struct as_move *move, struct as_move_io *io)
{
	unsigned int number = dm_bio_get_target_bio_nr(io->bio);
	enum as_side_name side = AS_OLD;
	struct as_spot where = { };

	if (number >= move->sides[AS_OLD].layout.members) {
		number -= move->sides[AS_OLD].layout.members;
		side = AS_NEW;
	}
	if (side == AS_NEW && (as_move_has_failed(move) || move->sides[side].members[number].stays)) {
		bio_endio(io->bio);
		return;
	}
	where.member = &move->sides[side].members[number];
	atomic_set(&io->clones, 1);
	move_send_clone(io, side, where);
}

static void move_send_write(struct as_move *move, struct as_move_io *io)
{
	struct as_spot old = as_side_locate(&move->sides[AS_OLD], io->start);
	bool to_both = io->to_both && !old.member->stays;

	atomic_set(&io->clones, 1 + to_both);
	move_send_clone(io, AS_OLD, old);
	if (to_both)
		move_send_clone(io, AS_NEW, as_side_locate(&move->sides[AS_NEW], io->start));
}

static void move_send_work(struct work_struct *work)
{
	struct as_move_io *io = container_of(work, struct as_move_io, work);

	if (io->start == io->end)
		move_send_flush(io->move, io);
	else
		move_send_write(io->move, io);
}

static void move_send_later(struct as_move_io *io)
{
	INIT_WORK(&io->work, move_send_work);
	queue_work(io->move->slow_wq, &io->work);
}

static bool write_is_in_chunk(struct as_move *move, struct as_move_io *io)
{
	return max(io->start, move->copied) < min(io->end, move->claimed);
}

/* Returns whether the write may be sent, as it then must be. */
static bool move_admit_write(struct as_move *move, struct as_move_io *io)
{
	struct as_move_io *other;

	lockdep_assert_held(&move->lock);
	if (write_is_in_chunk(move, io))
		return false;
	/* Two writes to one sector could land in one order here and the other there. */
	for_each_write(other, move, io->start, io->end)
		if (other->ticket < io->ticket)
			return false;

	io->is_admitted = true;
	io->to_both = io->start < move->copied && !as_move_has_failed(move);
	return true;
}

static void move_map_write(struct as_move *move, struct as_move_io *io)
{
	bool nowait = io->bio->bi_opf & REQ_NOWAIT, is_admitted;

	spin_lock_irq(&move->lock);
	if (nowait && write_is_in_chunk(move, io)) {
		spin_unlock_irq(&move->lock);
		bio_wouldblock_error(io->bio);
		return;
	}
	io->ticket = ++move->last_ticket;
	writes_insert(io, &move->writes);
	is_admitted = move_admit_write(move, io);
	if (!is_admitted)
		move_hand_over(io, &move->arrived);
	spin_unlock_irq(&move->lock);

	if (is_admitted && nowait)
		move_send_later(io);
	else if (is_admitted)
		move_send_write(move, io);
}

static void move_cut_bio(struct bio *bio, sector_t sectors)
{
	if (sectors < bio_sectors(bio))
		dm_accept_partial_bio(bio, sectors);
}

int as_move_map(struct dm_target *ti, struct bio *bio)
{
	struct as_move_io *io = dm_per_bio_data(bio, sizeof(*io));
	struct as_move *move = ti->private;
	struct as_spot old;

	bio_clear_polled(bio);
	*io = (struct as_move_io) { .move = move, .bio = bio };

	if (!bio_sectors(bio)) {
		move_send_later(io);
		return DM_MAPIO_SUBMITTED;
	}

	if (!as_stack_secure(&move->stack, bio, true))
		return DM_MAPIO_SUBMITTED;

	io->start = dm_target_offset(ti, bio->bi_iter.bi_sector);
	old = as_side_locate(&move->sides[AS_OLD], io->start);
	move_cut_bio(bio, old.left);
	/* Where device-mapper passes no cgroup on, this gives the clones the caller's. */
	bio_set_dev(bio, old.member->dev->bdev);
	if (bio_op(bio) == REQ_OP_READ) {
		bio->bi_iter.bi_sector = old.sector;
		return DM_MAPIO_REMAPPED;
	}
	move_cut_bio(bio, as_side_locate(&move->sides[AS_NEW], io->start).left);
	io->end = io->start + bio_sectors(bio);
	move_map_write(move, io);
	return DM_MAPIO_SUBMITTED;
}

/* For the worker */

static void move_finish_io(struct as_move *move, struct as_move_io *io)
{
	if (io->start < io->end) {
		spin_lock_irq(&move->lock);
		writes_remove(io, &move->writes);
		spin_unlock_irq(&move->lock);
	}
	io->bio->bi_status = io->status[AS_OLD] ?: io->status[AS_NEW];
	/* In a task, a completion might wait for memory, and so for this worker. */
	local_bh_disable();
	bio_endio(io->bio);
	local_bh_enable();
}

static void move_send_unless_blocked(struct as_move *move, struct as_move_io *io)
{
	bool is_admitted;

	spin_lock_irq(&move->lock);
	is_admitted = move_admit_write(move, io);
	spin_unlock_irq(&move->lock);

	if (is_admitted) {
		list_del(&io->node);
		move_send_later(io);
	}
}

bool as_move_chunk_is_written_to(struct as_move *move)
{
	struct as_move_io *io;

	spin_lock_irq(&move->lock);
	for_each_write(io, move, move->copied, move->claimed)
		if (io->is_admitted)
			break;
	spin_unlock_irq(&move->lock);
	return io;
}

void as_move_finish_ios(struct as_move *move)
{
	struct as_move_io *io, *next;
	LIST_HEAD(ended);

	spin_lock_irq(&move->lock);
	list_splice_init(&move->ended, &ended);
	list_splice_tail_init(&move->arrived, &move->blocked);
	spin_unlock_irq(&move->lock);

	list_for_each_entry_safe(io, next, &ended, node)
		move_finish_io(move, io);
}

void as_move_send_unblocked(struct as_move *move)
{
	struct as_move_io *io, *next;

	list_for_each_entry_safe(io, next, &move->blocked, node) {
		move_send_unless_blocked(move, io);
		cond_resched();
	}
}
