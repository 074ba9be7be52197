// SPDX-License-Identifier: GPL-2.0-only
/*
 * kcopyd copies the line a chunk at a time.  Reads always go to the old place.
 * So do writes, and below the copied mark also to the new one.  A chunk waits
 * for the writes that are under way in it, and later ones wait for the chunk.
 *
 * Until the move is sealed the old place is the truth, and an error in the new
 * one only fails the move.  From then on a write or flush succeeds only if it
 * does in both, so the tool may record either as the truth at its leisure, or
 * die, and nothing has to be suspended or held meanwhile.
 */
#include <linux/dm-io.h>
#include <linux/interval_tree_generic.h>

#include "move.h"
#include "policy/sectors.h"

/* A chunk gives each disk enough to make up for the seeks between the places. */
#define CHUNK_PER_MEMBER	(8 * AS_SECTORS_PER_MIB)
#define LARGEST_CHUNK		(64 * AS_SECTORS_PER_MIB)
#define UNITS_PER_CHUNK		1024

/* Under a rate limit, so that the load is even. */
#define CHUNKS_PER_SECOND	4

#define IO_FIRST(io)		((io)->start)
#define IO_LAST(io)		((io)->end - 1)

INTERVAL_TREE_DEFINE(struct as_move_io, range, sector_t, subtree_last,
		     IO_FIRST, IO_LAST, static, writes)

#define for_each_write(io, move, start, end)				\
	for (io = writes_iter_first(&(move)->writes, start, (end) - 1); io;	\
	     io = writes_iter_next(io, start, (end) - 1))

/* Where @sector of the line lies, and how much follows it in its unit. */
static struct dm_io_region locate(const struct as_side *side, sector_t sector)
{
	struct as_place place = as_layout_place(&side->layout, side->skip + sector);
	const struct as_side_member *member = &side->members[place.member];

	return (struct dm_io_region) {
		.bdev = member->dev->bdev,
		.sector = member->start + place.offset,
		.count = place.left,
	};
}

static bool has_failed(const struct as_move *move)
{
	return READ_ONCE(move->state) >= AS_MOVE_READ_FAILED;
}

/* Needs the lock.  Once sealed, errors are the callers' to see instead. */
static void fail_move(struct as_move *move, enum as_move_state failure)
{
	if (move->state < AS_MOVE_SEALED)
		WRITE_ONCE(move->state, failure);
}

/* Callers' bios */

/* Once the worker has the bio the target may go, so queue under the lock. */
static void hand_over(struct as_move_io *io, struct list_head *list)
{
	struct as_move *move = io->move;
	unsigned long flags;

	spin_lock_irqsave(&move->lock, flags);
	list_add_tail(&io->node, list);
	queue_work(move->wq, &move->work);
	spin_unlock_irqrestore(&move->lock, flags);
}

/* A disk may announce an operation, and take that back when it is first used. */
static bool is_unsupported(struct bio *clone)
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
static blk_status_t note_new_error(struct as_move *move, blk_status_t status)
{
	unsigned long flags;

	spin_lock_irqsave(&move->lock, flags);
	fail_move(move, AS_MOVE_WRITE_FAILED);
	if (move->state != AS_MOVE_SEALED)
		status = BLK_STS_OK;
	spin_unlock_irqrestore(&move->lock, flags);
	return status;
}

static void clone_ended(struct bio *clone, enum as_side_name side)
{
	struct as_move_io *io = clone->bi_private;
	blk_status_t status = clone->bi_status;

	/* The caller then does without, or writes the zeroes itself. */
	if (is_unsupported(clone))
		status = BLK_STS_NOTSUPP;
	else if (status && side == AS_NEW)
		status = note_new_error(io->move, status);
	io->status[side] = status;
	bio_put(clone);
	if (atomic_dec_and_test(&io->clones))
		hand_over(io, &io->move->ended);
}

static void old_ended(struct bio *clone)
{
	clone_ended(clone, AS_OLD);
}

static void new_ended(struct bio *clone)
{
	clone_ended(clone, AS_NEW);
}

static void send_clone(struct as_move_io *io, enum as_side_name side, struct dm_io_region where)
{
	struct bio *clone = bio_alloc_clone(where.bdev, io->bio, GFP_NOIO,
					    &io->move->sides[side].clones);

	clone->bi_iter.bi_sector = where.sector;
	clone->bi_private = io;
	clone->bi_end_io = side == AS_OLD ? old_ended : new_ended;
	submit_bio_noacct(clone);
}

/* Device-mapper sends a copy for each member, the old ones first. */
static void send_flush(struct as_move *move, struct as_move_io *io)
{
	unsigned int number = dm_bio_get_target_bio_nr(io->bio);
	enum as_side_name side = AS_OLD;
	struct dm_io_region where = { };

	if (number >= move->sides[AS_OLD].layout.members) {
		number -= move->sides[AS_OLD].layout.members;
		side = AS_NEW;
	}
	if (side == AS_NEW && has_failed(move)) {
		bio_endio(io->bio);
		return;
	}
	where.bdev = move->sides[side].members[number].dev->bdev;
	atomic_set(&io->clones, 1);
	send_clone(io, side, where);
}

static void send_write(struct as_move *move, struct as_move_io *io)
{
	bool to_both = io->start < move->copied && !has_failed(move);

	io->is_sent = true;
	atomic_set(&io->clones, 1 + to_both);
	send_clone(io, AS_OLD, locate(&move->sides[AS_OLD], io->start));
	if (to_both)
		send_clone(io, AS_NEW, locate(&move->sides[AS_NEW], io->start));
}

/* Two writes to one sector could land in one order here and the other there. */
static bool is_blocked(struct as_move *move, struct as_move_io *io)
{
	struct as_move_io *other;

	for_each_write(other, move, io->start, io->end)
		if (other->ticket < io->ticket)
			return true;
	return max(io->start, move->copied) < min(io->end, move->claimed);
}

static void send_unless_blocked(struct as_move *move, struct as_move_io *io)
{
	if (io->start == io->end) {
		list_del(&io->node);
		send_flush(move, io);
		return;
	}
	if (!io->ticket) {
		io->ticket = ++move->last_ticket;
		writes_insert(io, &move->writes);
	}
	if (!is_blocked(move, io)) {
		list_del(&io->node);
		send_write(move, io);
	}
}

static void finish(struct as_move *move, struct as_move_io *io)
{
	if (io->start < io->end)
		writes_remove(io, &move->writes);
	io->bio->bi_status = io->status[AS_OLD] ?: io->status[AS_NEW];
	bio_endio(io->bio);
}

static void cut_at(struct bio *bio, sector_t sectors)
{
	if (sectors < bio_sectors(bio))
		dm_accept_partial_bio(bio, sectors);
}

int as_move_map(struct dm_target *ti, struct bio *bio)
{
	struct as_move_io *io = dm_per_bio_data(bio, sizeof(*io));
	struct as_move *move = ti->private;
	struct dm_io_region old;

	bio_clear_polled(bio);
	*io = (struct as_move_io) { .move = move, .bio = bio };

	if (bio_sectors(bio)) {
		io->start = dm_target_offset(ti, bio->bi_iter.bi_sector);
		old = locate(&move->sides[AS_OLD], io->start);
		cut_at(bio, old.count);
		if (bio_op(bio) == REQ_OP_READ) {
			bio_set_dev(bio, old.bdev);
			bio->bi_iter.bi_sector = old.sector;
			return DM_MAPIO_REMAPPED;
		}
		cut_at(bio, locate(&move->sides[AS_NEW], io->start).count);
		io->end = io->start + bio_sectors(bio);
	}
	hand_over(io, &move->arrived);
	return DM_MAPIO_SUBMITTED;
}

/* Copying */

static void job_ended(int read_error, unsigned long write_error, void *context)
{
	struct as_move *move = context;

	spin_lock_irq(&move->lock);
	if (read_error || write_error)
		fail_move(move, read_error ? AS_MOVE_READ_FAILED : AS_MOVE_WRITE_FAILED);
	if (!--move->jobs)
		queue_work(move->wq, &move->work);
	spin_unlock_irq(&move->lock);
}

static void issue_chunk(struct as_move *move)
{
	struct dm_io_region from, to;
	sector_t sector;

	move->chunk_is_issued = true;
	for (sector = move->copied; sector < move->claimed && !has_failed(move);
	     sector += from.count) {
		from = locate(&move->sides[AS_OLD], sector);
		to = locate(&move->sides[AS_NEW], sector);
		from.count = min3(from.count, to.count, move->claimed - sector);
		to.count = from.count;

		spin_lock_irq(&move->lock);
		move->jobs++;
		spin_unlock_irq(&move->lock);
		dm_kcopyd_copy(move->copier, &from, 1, &to, 0, job_ended, move);
	}
}

static sector_t chunk_sectors(const struct as_move *move)
{
	const struct as_layout *old = &move->sides[AS_OLD].layout;
	const struct as_layout *new = &move->sides[AS_NEW].layout;
	u64 sectors = (u64)CHUNK_PER_MEMBER * max(old->members, new->members);

	sectors = as_min(sectors, LARGEST_CHUNK);
	sectors = as_min(sectors, (u64)UNITS_PER_CHUNK * min(old->unit, new->unit));
	if (move->rate_kib_s)
		sectors =
			as_min(sectors, move->rate_kib_s / CHUNKS_PER_SECOND * AS_SECTORS_PER_KIB);
	sectors = as_block_start(as_block_of(sectors) ?: 1);
	return as_min(sectors, move->ti->len - move->copied);
}

/* Needs the lock. */
static void claim_chunk(struct as_move *move)
{
	u64 now_ns = ktime_get_ns();
	sector_t sectors = chunk_sectors(move);

	if (now_ns < move->next_chunk_ns) {
		mod_delayed_work(move->wq, &move->timer,
				 nsecs_to_jiffies(move->next_chunk_ns - now_ns) + 1);
		return;
	}
	if (move->rate_kib_s)
		move->next_chunk_ns = now_ns + div_u64(sectors * NSEC_PER_SEC / AS_SECTORS_PER_KIB,
						       move->rate_kib_s);
	move->claimed = move->copied + sectors;
}

static void end_chunk_if_done(struct as_move *move)
{
	spin_lock_irq(&move->lock);
	if (move->chunk_is_issued && !move->jobs) {
		move->chunk_is_issued = false;
		if (has_failed(move))
			move->claimed = move->copied;
		else
			move->copied = move->claimed;
		if (move->copied == move->ti->len)
			WRITE_ONCE(move->state, AS_MOVE_COPIED);
	}
	spin_unlock_irq(&move->lock);
}

static bool chunk_is_written_to(struct as_move *move)
{
	struct as_move_io *io;

	for_each_write(io, move, move->copied, move->claimed)
		if (io->is_sent)
			return true;
	return false;
}

static void go_on_copying(struct as_move *move)
{
	spin_lock_irq(&move->lock);
	if (move->state == AS_MOVE_COPYING && !move->suspended && move->claimed == move->copied)
		claim_chunk(move);
	spin_unlock_irq(&move->lock);

	if (move->claimed > move->copied && !move->chunk_is_issued && !chunk_is_written_to(move)) {
		issue_chunk(move);
		/* After a failure there may be no job whose end would call. */
		queue_work(move->wq, &move->work);
	}
}

/* The worker */

static void move_work(struct work_struct *work)
{
	struct as_move *move = container_of(work, struct as_move, work);
	struct as_move_io *io, *next;
	LIST_HEAD(ended);

	spin_lock_irq(&move->lock);
	list_splice_init(&move->ended, &ended);
	list_splice_tail_init(&move->arrived, &move->blocked);
	spin_unlock_irq(&move->lock);

	list_for_each_entry_safe(io, next, &ended, node)
		finish(move, io);
	end_chunk_if_done(move);

	list_for_each_entry_safe(io, next, &move->blocked, node) {
		send_unless_blocked(move, io);
		cond_resched();
	}

	go_on_copying(move);
	wake_up_all(&move->worked);
}

static void remind(struct work_struct *work)
{
	struct as_move *move = container_of(to_delayed_work(work), struct as_move, timer);

	queue_work(move->wq, &move->work);
}

/* Control */

/* Also changes the rate of a move that is under way. */
void as_move_start(struct as_move *move, u32 rate_kib_s)
{
	spin_lock_irq(&move->lock);
	if (move->state == AS_MOVE_WAITING)
		WRITE_ONCE(move->state, AS_MOVE_COPYING);
	move->rate_kib_s = rate_kib_s;
	if (!move->suspended)
		queue_work(move->wq, &move->work);
	spin_unlock_irq(&move->lock);
}

static int advance(struct as_move *move, enum as_move_state from, enum as_move_state to)
{
	int r = 0;

	spin_lock_irq(&move->lock);
	if (move->state == from)
		WRITE_ONCE(move->state, to);
	else
		r = has_failed(move) ? -EIO : -EBUSY;
	spin_unlock_irq(&move->lock);
	return r;
}

/* On success all that is durable in the old place is so in the new, and stays so. */
int as_move_seal(struct as_move *move)
{
	const struct as_side *side = &move->sides[AS_NEW];
	unsigned int i;
	int r;

	r = dm_suspended(move->ti) ? -EBUSY : advance(move, AS_MOVE_COPIED, AS_MOVE_SEALING);
	if (r)
		return r;
	for (i = 0; i < side->layout.members; i++)
		if (blkdev_issue_flush(side->members[i].dev->bdev))
			note_new_error(move, BLK_STS_IOERR);
	return advance(move, AS_MOVE_SEALING, AS_MOVE_SEALED);
}

static bool has_chunk(struct as_move *move)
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

	wait_event(move->worked, !has_chunk(move));
	cancel_delayed_work_sync(&move->timer);
	flush_work(&move->work);
}

void as_move_resume(struct as_move *move)
{
	spin_lock_irq(&move->lock);
	move->suspended = false;
	queue_work(move->wq, &move->work);
	spin_unlock_irq(&move->lock);
}

void as_move_init(struct as_move *move)
{
	move->suspended = true;
	spin_lock_init(&move->lock);
	init_waitqueue_head(&move->worked);
	INIT_WORK(&move->work, move_work);
	INIT_DELAYED_WORK(&move->timer, remind);
	INIT_LIST_HEAD(&move->arrived);
	INIT_LIST_HEAD(&move->ended);
	INIT_LIST_HEAD(&move->blocked);
}
