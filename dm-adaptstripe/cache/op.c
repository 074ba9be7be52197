// SPDX-License-Identifier: GPL-2.0-only
#include <linux/interval_tree_generic.h>
#include <linux/slab.h>

#include "cache/op.h"

/* Ranges */

#define OP_FIRST(op)	((op)->start)
#define OP_LAST(op)	((op)->end - 1)

INTERVAL_TREE_DEFINE(struct as_op, range, sector_t, subtree_last,
		     OP_FIRST, OP_LAST, static, range_tree)

void as_op_insert(struct as_op *op, struct rb_root_cached *tree)
{
	as_member_assert_locked(op->member);
	range_tree_insert(op, tree);
}

void as_op_remove(struct as_op *op, struct rb_root_cached *tree)
{
	as_member_assert_locked(op->member);
	range_tree_remove(op, tree);
}

struct as_op *as_op_first(struct rb_root_cached *tree, sector_t start, sector_t end)
{
	return range_tree_iter_first(tree, start, end - 1);
}

struct as_op *as_op_next(struct as_op *op, sector_t start, sector_t end)
{
	return range_tree_iter_next(op, start, end - 1);
}

/* All ops */

void as_op_init(struct as_op *op, struct as_member *member, struct bio *bio,
		sector_t start, sector_t end)
{
	op->req.port = &member->port;
	op->req.bio = bio;
	op->req.class = AS_DEMAND;
	op->req.issuer = (struct as_issuer) { };
	op->req.is_ours = false;
	op->req.state = AS_REQUEST_IDLE;
	op->member = member;
	op->start = start;
	op->end = end;
	op->finish = NULL;
	INIT_LIST_HEAD(&op->waiters);
}

void as_ended_init(struct as_ended *ended)
{
	spin_lock_init(&ended->lock);
	INIT_LIST_HEAD(&ended->ops);
}

/* From a completion, in any context. */
void as_ended_add(struct as_ended *ended, struct as_op *op, struct work_struct *worker)
{
	unsigned long flags;

	/* Once the worker has this op the volume may go, so queue under the lock. */
	spin_lock_irqsave(&ended->lock, flags);
	list_add_tail(&op->node, &ended->ops);
	queue_work(op->member->cache->wq, worker);
	spin_unlock_irqrestore(&ended->lock, flags);
}

void as_ended_take(struct as_ended *ended, struct list_head *ops)
{
	spin_lock_irq(&ended->lock);
	list_splice_init(&ended->ops, ops);
	spin_unlock_irq(&ended->lock);
}

/* From a completion: has the cache's worker call ->finish(). */
void as_op_hand_over(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;

	as_ended_add(cache->ended, op, &cache->work);
}

/*
 * For the worker.  Completions only hand their op over, so that the lock can be
 * a sleeping one and no data is copied with interrupts off.
 */
void as_ops_finish(struct as_cache *cache)
{
	struct as_op *op, *next;
	LIST_HEAD(ended);

	as_ended_take(cache->ended, &ended);
	list_for_each_entry_safe(op, next, &ended, node) {
		struct as_member *member = op->member;

		as_member_lock(member);
		op->finish(op);
		as_member_unlock(member);
		cond_resched();
	}
}

/* Callers' bios */

/* Only from the map function: device-mapper sends the rest as a new bio. */
void as_io_trim(struct as_io *io, sector_t end)
{
	if (end < io->op.end) {
		dm_accept_partial_bio(io->op.req.bio, end - io->op.start);
		io->op.end = end;
	}
}

static void io_aim_at_member(struct as_io *io)
{
	struct as_member *member = io->op.member;
	struct bio *bio = io->op.req.bio;

	io->op.req.origin = bio->bi_iter.bi_sector;
	bio_set_dev(bio, member->dev->bdev);
	bio->bi_iter.bi_sector = member->start + io->op.start;
	if (io->flight)
		as_profile_disk(&member->cache->profile, bio);
}

/* Sends the bio itself to the member.  Returns the map function's result. */
int as_io_remap(struct as_io *io)
{
	io_aim_at_member(io);
	return as_request_start(&io->op.req) ? DM_MAPIO_REMAPPED : DM_MAPIO_SUBMITTED;
}

/* The same, for a bio that the map function has kept. */
void as_io_queue(struct as_io *io)
{
	io_aim_at_member(io);
	as_request_queue(&io->op.req, ktime_get_ns());
}

/* Transfers */

static struct as_transfer *transfer_init(struct as_transfer *transfer, struct as_member *member,
					 struct bio_vec *vecs, unsigned int blocks)
{
	as_member_assert_locked(member);
	bio_init(&transfer->bio, NULL, vecs, blocks, REQ_OP_READ);
	as_op_init(&transfer->op, member, &transfer->bio, 0, 0);
	transfer->op.req.is_ours = true;
	INIT_LIST_HEAD(&transfer->blocks);
	as_shard_count(member->shard, AS_TRANSFERS, 1);
	return transfer;
}

/* Never waits. */
struct as_transfer *as_transfer_new(struct as_member *member, unsigned int blocks)
{
	struct as_transfer *transfer = kmalloc(sizeof(*transfer), AS_GFP);
	struct bio_vec *vecs;

	if (!transfer)
		return NULL;
	vecs = transfer->vecs;
	if (blocks > AS_SMALL_TRANSFER_BLOCKS)
		vecs = kmalloc_array(blocks, sizeof(*vecs), AS_GFP);
	if (!vecs) {
		kfree(transfer);
		return NULL;
	}
	return transfer_init(transfer, member, vecs, blocks);
}

/*
 * A small transfer that needs no memory, or NULL while it is under way.  A bio
 * set would not do: it may keep its reserve from callers that cannot wait.
 */
struct as_transfer *as_transfer_from_reserve(struct as_member *member)
{
	if (member->reserve->is_out)
		return NULL;
	member->reserve->is_out = true;
	return transfer_init(&member->reserve->transfer, member,
			     member->reserve->transfer.vecs, AS_SMALL_TRANSFER_BLOCKS);
}

/* Empties the bio.  Add the data in order, then queue it. */
void as_transfer_begin(struct as_transfer *transfer, blk_opf_t opf, bio_end_io_t *end_io)
{
	bio_reset(&transfer->bio, transfer->op.member->dev->bdev, opf);
	transfer->bio.bi_end_io = end_io;
}

void as_transfer_add(struct as_transfer *transfer, void *data, unsigned int sectors)
{
	__bio_add_page(&transfer->bio, virt_to_page(data), to_bytes(sectors),
		       offset_in_page(data));
}

void as_transfer_queue(struct as_transfer *transfer, sector_t start,
		       enum as_class class, u64 now_ns)
{
	struct as_op *op = &transfer->op;

	transfer->bio.bi_iter.bi_sector = op->member->start + start;
	op->req.origin = as_member_sector(op->member, start);
	op->req.class = class;
	op->req.issuer = transfer->issuer;
	as_profile_disk(&op->member->cache->profile, &transfer->bio);
	as_request_queue(&op->req, now_ns);
}

void as_transfer_free(struct as_transfer *transfer)
{
	struct as_member *member = transfer->op.member;

	as_member_assert_locked(member);
	as_shard_count(member->shard, AS_TRANSFERS, -1);
	bio_uninit(&transfer->bio);
	if (transfer == &member->reserve->transfer) {
		member->reserve->is_out = false;
		return;
	}
	if (transfer->bio.bi_io_vec != transfer->vecs)
		kfree(transfer->bio.bi_io_vec);
	kfree(transfer);
}
