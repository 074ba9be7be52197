// SPDX-License-Identifier: GPL-2.0-only
#include "cache/claim.h"
#include "cache/evict.h"
#include "cache/fill.h"

/* Reading this many cached blocks again is cheaper than a second request. */
#define GAP_BLOCKS 16

/* The block of @fill that holds @sector.  Any number of readers may search at once. */
struct as_block *as_fill_block_at(struct as_transfer *fill, sector_t sector)
{
	struct as_block *block = READ_ONCE(fill->cursor);

	if (!block || block->index > as_block_of(sector))
		block = list_first_entry(&fill->blocks, struct as_block, order);
	while (block->index != as_block_of(sector))
		block = list_next_entry(block, order);
	WRITE_ONCE(fill->cursor, block);
	return block;
}

/* A fill under way whose answer for @start is still current. */
struct as_transfer *as_fill_find(struct as_member *member, sector_t start)
{
	struct as_op *op;

	as_member_assert_shared(member);
	as_for_each_overlap(op, &member->fills->ranges, start, start + 1)
		if (as_mask_run(as_fill_block_at(as_transfer_of(op), start)->valid, start))
			return as_transfer_of(op);
	return NULL;
}

/* What the fills under way bring for [@start, @end) is no longer the newest. */
void as_fill_outdate(struct as_member *member, sector_t start, sector_t end)
{
	struct as_op *op;

	as_member_assert_locked(member);
	as_for_each_overlap(op, &member->fills->ranges, start, end) {
		struct as_transfer *fill = as_transfer_of(op);
		struct as_block *block = as_fill_block_at(fill, max(start, op->start));

		list_for_each_entry_from(block, &fill->blocks, order) {
			if (as_block_start(block->index) >= end)
				break;
			block->valid &= ~as_mask(block->index, start, end);
		}
	}
}

/* Cuts @io down to what @fill can answer, and has it wait.  Returns its first block. */
struct as_block *as_fill_join(struct as_transfer *fill, struct as_io *io, bool scan)
{
	struct as_block *first = as_fill_block_at(fill, io->op.start), *block = first;
	sector_t end = io->op.start;

	as_member_assert_locked(io->op.member);
	list_for_each_entry_from(block, &fill->blocks, order) {
		if (end >= io->op.end || block->index != as_block_of(end))
			break;
		end += as_mask_run(block->valid, end);
		assign_bit(AS_SCANNED, &block->flags,
			   scan && as_block_start(block->index + 1) <= io->op.end);
	}

	as_io_trim(io, end);
	atomic_add(io->op.end - io->op.start, &fill->read_sectors);
	list_add_tail(&io->op.node, &fill->op.waiters);
	as_request_promote(&fill->op.req, io->op.req.issuer);
	return first;
}

/* Ending */

/* Needs no lock: the pages are the fill's own, and nobody changes them. */
static void fill_copy_to_readers(struct as_transfer *fill, struct list_head *readers)
{
	struct as_op *reader;

	list_for_each_entry(reader, readers, node) {
		struct as_block *block = as_fill_block_at(fill, reader->start);
		struct bio *bio = reader->req.bio;
		struct bvec_iter iter = bio->bi_iter;

		for (; iter.bi_size; block = list_next_entry(block, order))
			as_block_copy(block, bio, &iter, reader->start, reader->end);
	}
}

/* Drops the lock once.  The readers end only when the next read can find the data. */
static void fill_answer_readers(struct as_transfer *fill)
{
	struct as_member *member = fill->op.member;
	struct as_op *reader;
	LIST_HEAD(readers);

	if (list_empty(&fill->op.waiters))
		return;
	list_splice_init(&fill->op.waiters, &readers);
	as_member_unlock(member);
	fill_copy_to_readers(fill, &readers);
	as_member_lock(member);

	fill_copy_to_readers(fill, &fill->op.waiters);
	list_splice_tail_init(&fill->op.waiters, &readers);
	list_for_each_entry(reader, &readers, node)
		as_op_end(reader, BLK_STS_OK);
}

/* Adds what @fresh has read to the block that the index has in its place. */
static void fill_merge_block(struct as_block *fresh, struct as_block *block)
{
	unsigned long missing;
	unsigned int i;

	if (!as_block_is_frozen(block)) {
		missing = fresh->valid & ~block->valid;
		for_each_set_bit(i, &missing, AS_BLOCK_SECTORS)
			memcpy(block->data + to_bytes(i), fresh->data + to_bytes(i),
			       SECTOR_SIZE);
		block->valid |= missing;
		if (missing && test_and_clear_bit(AS_PREFETCHED, &fresh->flags) &&
		    !test_and_set_bit(AS_PREFETCHED, &block->flags))
			block->guess = fresh->guess;
	}
	as_block_free(fresh);
}

/* Ends a fill that is not under way, with whatever blocks it still has. */
void as_fill_drop(struct as_transfer *fill)
{
	struct as_block *block, *next;

	as_op_remove(&fill->op, &fill->op.member->fills->ranges);
	list_for_each_entry_safe(block, next, &fill->blocks, order)
		as_block_free(block);
	as_transfer_free(fill);
}

/* Ends a fill that has arrived, by entering its blocks in the index. */
void as_fill_install(struct as_transfer *fill)
{
	struct as_block *cached = as_store_first(fill->op.member, fill->op.start, fill->op.end);
	struct as_block *fresh, *next, *previous = NULL;

	list_for_each_entry_safe(fresh, next, &fill->blocks, order) {
		if (cached && cached->index == fresh->index) {
			fill_merge_block(fresh, cached);
			previous = cached;
			cached = as_store_next(cached, fill->op.end);
		} else if (fresh->valid) {
			as_store_insert(fresh, previous);
			as_block_move(fresh, AS_CLEAN);
			previous = fresh;
		} else {
			as_block_free(fresh);
		}
	}
	as_fill_drop(fill);
}

static void fill_finish(struct as_transfer *fill)
{
	struct as_member *member = fill->op.member;
	struct as_op *reader, *next;

	as_member_lock(member);
	if (fill->bio.bi_status) {
		/* The bad sector may be none of a reader's business, so each asks again. */
		list_for_each_entry_safe(reader, next, &fill->op.waiters, node)
			as_io_queue(as_io_of(reader));
		as_fill_drop(fill);
	} else {
		fill_answer_readers(fill);
		if (fill->op.finish)
			fill->op.finish(&fill->op);
		else
			as_fill_install(fill);
	}
	as_evict_excess(member->shard);
	as_member_unlock(member);
}

static void fill_work(struct work_struct *work)
{
	struct as_fills *fills = container_of(work, struct as_fills, work);
	struct as_op *op, *next;
	LIST_HEAD(ended);

	as_ended_take(&fills->ended, &ended);
	list_for_each_entry_safe(op, next, &ended, node) {
		fill_finish(as_transfer_of(op));
		cond_resched();
	}
	if (wq_has_sleeper(&fills->cache->worked))
		wake_up_all(&fills->cache->worked);
}

static void fill_end_io(struct bio *bio)
{
	struct as_op *op = &container_of(bio, struct as_transfer, bio)->op;

	as_request_end(&op->req);
	as_ended_add(&op->member->fills->ended, op, &op->member->fills->work);
}

/* Starting */

/* The first block from @index on that is neither cached nor on its way, or else @end. */
u64 as_fill_first_wanted(struct as_member *member, u64 index, u64 end)
{
	struct as_block *block = NULL;

	while (index < end) {
		struct as_op *op;

		block = as_store_find(member, index, block);
		if (block && block->valid == AS_WHOLE_BLOCK) {
			index++;
			continue;
		}
		op = as_op_first(&member->fills->ranges, as_block_start(index),
				 as_block_start(index + 1));
		if (!op)
			return index;
		index = as_block_of(op->end - 1) + 1;
		block = NULL;
	}
	return end;
}

/* Where a fill that begins at block @first should end; @end at the latest. */
static u64 fill_end(struct as_member *member, u64 first, u64 end)
{
	u64 cached_from = 0, cached_to = 0;
	struct as_block *block;
	struct as_op *op;

	if (end == first + 1)
		return end;
	op = as_op_first(&member->fills->ranges, as_block_start(first + 1), as_block_start(end));
	if (op)
		end = max(as_block_of(op->start), first + 1);
	if (end == first + 1)
		return end;

	for (block = as_store_first(member, as_block_start(first + 1), as_block_start(end)); block;
	     block = as_store_next(block, as_block_start(end))) {
		if (block->valid != AS_WHOLE_BLOCK)
			continue;
		if (block->index != cached_to)
			cached_from = block->index;
		cached_to = block->index + 1;
		if (cached_to == end || cached_to - cached_from == GAP_BLOCKS)
			return cached_from;
	}
	return end;
}

/* The member's answer is out of date for what has yet to be written to it. */
static void fill_leave_out_unwritten(struct as_transfer *fill)
{
	struct as_block *cached, *block = list_first_entry(&fill->blocks, struct as_block, order);

	for (cached = as_store_first(fill->op.member, fill->op.start, fill->op.end); cached;
	     cached = as_store_next(cached, fill->op.end)) {
		while (block->index != cached->index)
			block = list_next_entry(block, order);
		block->valid &= ~as_block_unwritten(cached);
	}
}

/* Two shards may have counted on the same room.  The later one finds that out here. */
static bool fill_has_overfilled(struct as_shard *shard)
{
	if (as_census_cached(&shard->change) <= 0)
		return false;
	as_shard_publish(shard);
	return as_census_cached(&shard->cache->census) > shard->cache->store->cache_limit;
}

/*
 * A fill that begins at block @first and ends at @end or sooner, ready to be queued.
 * NULL if there is no memory, if it would exceed the limit of @order, or if an
 * unclaimed write could outdate it unseen.
 */
struct as_transfer *as_fill_new(struct as_member *member, u64 first, u64 end,
				struct as_fill_order *order)
{
	u64 index, most = clamp_t(u64, order->limit, 1, AS_TRANSFER_BLOCKS);
	struct as_transfer *fill;

	if (!as_member_admits_data(member))
		return NULL;
	end = fill_end(member, first, min(end, first + most));
	if (!as_fill_order_allows(order, member->shard, end - first) ||
	    !as_evict_for_fill(member->shard, end - first, &order->spares))
		return NULL;
	fill = as_transfer_new(member, end - first);
	if (!fill)
		return NULL;
	fill->op.start = as_block_start(first);
	fill->op.end = min(as_block_start(end), member->sectors);
	fill->cursor = NULL;
	fill->is_extent = false;
	atomic_set(&fill->read_sectors, 0);
	as_op_insert(&fill->op, &member->fills->ranges);

	as_transfer_begin(fill, REQ_OP_READ | order->flags, fill_end_io);
	for (index = first; index < end; index++) {
		struct as_block *block = as_block_new(member, index, &order->spares);
		sector_t left = fill->op.end - as_block_start(index);
		unsigned int sectors = as_min(left, AS_BLOCK_SECTORS);

		if (!block) {
			as_fill_drop(fill);
			return NULL;
		}
		list_move_tail(&block->order, &fill->blocks);
		block->valid = BIT(sectors) - 1;
		as_transfer_add(fill, block->data, sectors);
	}
	if (fill_has_overfilled(member->shard)) {
		as_fill_drop(fill);
		return NULL;
	}
	fill_leave_out_unwritten(fill);
	return fill;
}

/* Starts a fill for @reader.  It may cover less than the reader wants. */
struct as_transfer *as_fill_demand(struct as_op *reader)
{
	struct as_member *member = reader->member;
	struct as_fill_order order = AS_FILL_ORDER(order, member->cache->store->cache_limit, 0);
	struct as_transfer *fill;

	fill = as_fill_new(member, as_block_of(reader->start), as_block_of(reader->end - 1) + 1,
			   &order);
	as_spares_free(&order.spares, member->shard);
	if (fill) {
		fill->issuer = reader->req.issuer;
		as_transfer_queue(fill, fill->op.start, AS_DEMAND, ktime_get_ns());
	}
	return fill;
}

void as_fills_init(struct as_fills *fills, struct as_cache *cache)
{
	fills->cache = cache;
	as_ended_init(&fills->ended);
	INIT_WORK(&fills->work, fill_work);
}
