// SPDX-License-Identifier: GPL-2.0-only
#include "move/chunk.h"
#include "move/memory.h"
#include "move/salvage.h"

/* Under a rate limit, so that the load is even. */
#define CHUNKS_PER_SECOND	4

/* How long a chunk waits for the writes in it, and how much longer it then stands back. */
#define FIRST_PATIENCE_NS	(50 * NSEC_PER_MSEC)
#define LONGEST_PATIENCE_NS	(8ULL * NSEC_PER_SEC)
#define STAND_BACK_FACTOR	4

/* I/O */

static void chunk_note_failure(const struct as_side_member *member, struct bio *bio)
{
	struct as_move *move = member->move;
	unsigned long flags;

	spin_lock_irqsave(&move->lock, flags);
	if (op_is_write(bio_op(bio)))
		as_move_fail(move, AS_MOVE_WRITE_FAILED, member);
	else
		WRITE_ONCE(move->salvage_until, move->claimed);
	spin_unlock_irqrestore(&move->lock, flags);
}

static void chunk_end_io(struct bio *bio)
{
	const struct as_side_member *member = bio->bi_private;

	if (bio->bi_status)
		chunk_note_failure(member, bio);
	bio_put(bio);
	as_chunk_put_job(member->move);
}

static bool chunk_needs_salvage(const struct as_move *move)
{
	return move->copied < READ_ONCE(move->salvage_until);
}

/* Adds what lies together, in memory and on the member, at @offset.  Returns how much. */
static unsigned int chunk_add_piece(struct as_move *move, const struct as_side *side,
				    unsigned int number, struct bio *bio, sector_t offset,
				    sector_t end)
{
	sector_t sector = as_layout_sector(&side->layout, number, offset);

	return as_chunk_add_page(move, bio, sector - side->skip,
				 as_min(as_layout_place(&side->layout, sector).left, end - offset));
}

static void chunk_transfer_share(struct as_move *move, const struct as_side *side,
				 unsigned int number, blk_opf_t opf)
{
	struct as_side_member *member = &side->members[number];
	sector_t offset = as_layout_share(&side->layout, number, side->skip + move->copied);
	sector_t end = as_layout_share(&side->layout, number, side->skip + move->claimed);

	while (offset < end && !as_move_has_failed(move)) {
		struct bio *bio = bio_alloc_bioset(member->dev->bdev, BIO_MAX_VECS, opf, GFP_NOIO,
						   &move->copies);

		bio->bi_iter.bi_sector = member->start + offset;
		bio->bi_private = member;
		bio->bi_end_io = chunk_end_io;
		while (offset < end && bio->bi_vcnt < BIO_MAX_VECS)
			offset += chunk_add_piece(move, side, number, bio, offset, end);
		as_chunk_get_job(move);
		submit_bio(bio);
		cond_resched();
	}
}

static void chunk_transfer(struct as_move *move, enum as_side_name name, blk_opf_t opf)
{
	const struct as_side *side = &move->sides[name];
	unsigned int i;

	/* One more, so that the worker is called even if there is no bio. */
	as_chunk_get_job(move);
	for (i = 0; i < side->layout.members; i++)
		if (!side->members[i].stays)
			chunk_transfer_share(move, side, i, opf);
	as_chunk_put_job(move);
}

/* The worker's steps */

static sector_t chunk_sectors(const struct as_move *move)
{
	u64 sectors = (u64)move->memory.count * PAGE_SECTORS;

	if (move->rate_kib_s)
		sectors = as_min(sectors, move->rate_kib_s * (u64)AS_SECTORS_PER_KIB /
				 CHUNKS_PER_SECOND);
	sectors = as_block_start(as_block_of(sectors) ?: 1);
	return as_min(sectors, move->ti->len - move->copied);
}

static void chunk_claim_if_due(struct as_move *move)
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
	move->claimed_ns = now_ns;
	move->phase = AS_CHUNK_CLAIMED;
}

/* Keeps writes out of the next chunk if it is time.  Returns whether one waits to start. */
bool as_chunk_claim(struct as_move *move)
{
	spin_lock_irq(&move->lock);
	if (move->phase == AS_CHUNK_NONE && move->state == AS_MOVE_COPYING && !move->suspended &&
	    as_salvage_has_room(move))
		chunk_claim_if_due(move);
	spin_unlock_irq(&move->lock);
	return move->phase == AS_CHUNK_CLAIMED;
}

static void chunk_begin_phase(struct as_move *move)
{
	switch (move->phase) {
	case AS_CHUNK_READING:
		chunk_transfer(move, AS_OLD, REQ_OP_READ);
		break;
	case AS_CHUNK_SALVAGING:
		as_chunk_get_job(move);
		queue_work(move->slow_wq, &move->salvage->work);
		break;
	case AS_CHUNK_WRITING:
		/* We do our own throttling; these flags turn blk-wbt's off. */
		chunk_transfer(move, AS_NEW, REQ_OP_WRITE | REQ_SYNC | REQ_IDLE);
		break;
	default:
		break;
	}
}

/*
 * A write that its cgroup's limit holds would keep every other writer out of the
 * claimed chunk.  So the chunk stands back, and is more patient the next time, in
 * case the disk is merely slow.
 */
void as_chunk_wait_or_yield(struct as_move *move)
{
	u64 patience_ns = max_t(u64, move->patience_ns, FIRST_PATIENCE_NS);
	u64 now_ns = ktime_get_ns(), until_ns = move->claimed_ns + patience_ns;

	if (now_ns < until_ns) {
		mod_delayed_work(move->wq, &move->timer, nsecs_to_jiffies(until_ns - now_ns) + 1);
		return;
	}

	spin_lock_irq(&move->lock);
	move->claimed = move->copied;
	spin_unlock_irq(&move->lock);
	move->phase = AS_CHUNK_NONE;
	move->next_chunk_ns = now_ns + STAND_BACK_FACTOR * patience_ns;
	move->patience_ns = min(2 * patience_ns, LONGEST_PATIENCE_NS);
	queue_work(move->wq, &move->work);
}

void as_chunk_start(struct as_move *move)
{
	move->patience_ns = 0;
	move->phase = chunk_needs_salvage(move) ? AS_CHUNK_SALVAGING : AS_CHUNK_READING;
	chunk_begin_phase(move);
}

/* Returns the next phase. */
static enum as_chunk_phase chunk_end_phase(struct as_move *move)
{
	lockdep_assert_held(&move->lock);
	if (as_move_has_failed(move)) {
		move->claimed = move->copied;
		return AS_CHUNK_NONE;
	}
	if (move->phase == AS_CHUNK_READING)
		return chunk_needs_salvage(move) ? AS_CHUNK_SALVAGING : AS_CHUNK_WRITING;
	if (move->phase == AS_CHUNK_SALVAGING) {
		move->claimed = move->salvage->reached;
		return AS_CHUNK_WRITING;
	}
	move->copied = move->claimed;
	if (move->copied == move->ti->len)
		WRITE_ONCE(move->state, AS_MOVE_COPIED);
	return AS_CHUNK_NONE;
}

/* Takes the next step, if the chunk's I/O has ended. */
void as_chunk_go_on(struct as_move *move)
{
	struct as_chunk_memory spent = { };
	bool has_ended;

	spin_lock_irq(&move->lock);
	has_ended = move->phase > AS_CHUNK_CLAIMED && !move->jobs;
	if (has_ended)
		move->phase = chunk_end_phase(move);
	if (move->phase == AS_CHUNK_NONE && move->state > AS_MOVE_COPYING)
		swap(move->memory, spent);
	spin_unlock_irq(&move->lock);
	as_chunk_free(&spent);

	if (has_ended)
		chunk_begin_phase(move);
}
