// SPDX-License-Identifier: GPL-2.0-only
#include "cache/fill.h"

/* Reading this many cached blocks again is cheaper than a second request. */
#define GAP_BLOCKS 16

/* Counts a prefetched block as used, the first time that it is asked for. */
bool as_fill_claim_guess(struct as_block *block)
{
	struct as_cache *cache = block->member->cache;

	as_member_assert_shared(block->member);
	if (!test_bit(AS_PREFETCHED, &block->flags) ||
	    !test_and_clear_bit(AS_PREFETCHED, &block->flags))
		return false;

	as_count(cache, AS_PREFETCH_USED_BYTES, AS_BLOCK_BYTES);
	spin_lock(&cache->guesses->lock);
	as_ledger_used(&cache->guesses->prefetcher.ledgers[block->guess], 1);
	spin_unlock(&cache->guesses->lock);
	return true;
}

/* The block of @fill that holds @sector. */
static struct as_block *fill_block_at(struct as_transfer *fill, sector_t sector)
{
	struct as_block *block = list_first_entry(&fill->blocks, struct as_block, order);

	while (block->index != as_block_of(sector))
		block = list_next_entry(block, order);
	return block;
}

/* A fill under way whose answer for @start is still current. */
struct as_transfer *as_fill_find(struct as_member *member, sector_t start)
{
	struct as_op *op;

	as_member_assert_locked(member);
	as_for_each_overlap(op, &member->fills->ranges, start, start + 1)
		if (as_mask_run(fill_block_at(as_transfer_of(op), start)->valid, start))
			return as_transfer_of(op);
	return NULL;
}

/* What the fills under way bring for [@start, @end) is no longer the newest. */
void as_fill_outdate(struct as_member *member, sector_t start, sector_t end)
{
	struct as_block *block;
	struct as_op *op;

	as_member_assert_locked(member);
	as_for_each_overlap(op, &member->fills->ranges, start, end)
		list_for_each_entry(block, &as_transfer_of(op)->blocks, order)
			block->valid &= ~as_mask(block->index, start, end);
}

/* Cuts @io down to what @fill can answer, and has it wait for that. */
void as_fill_join(struct as_transfer *fill, struct as_io *io, bool scan)
{
	struct as_block *block = fill_block_at(fill, io->op.start);
	sector_t end = io->op.start;

	as_member_assert_locked(io->op.member);
	list_for_each_entry_from(block, &fill->blocks, order) {
		if (end >= io->op.end || block->index != as_block_of(end))
			break;
		end += as_mask_run(block->valid, end);
		as_fill_claim_guess(block);
		assign_bit(AS_SCANNED, &block->flags,
			   scan && as_block_start(block->index + 1) <= io->op.end);
	}

	as_io_trim(io, end);
	list_add_tail(&io->op.node, &fill->op.waiters);
	as_request_promote(&fill->op.req, io->op.req.issuer);
}

/* Ending */

static void fill_answer_reader(struct as_transfer *fill, struct as_op *reader)
{
	struct as_block *block = fill_block_at(fill, reader->start);
	struct bio *bio = reader->req.bio;
	struct bvec_iter iter = bio->bi_iter;

	for (; iter.bi_size; block = list_next_entry(block, order))
		as_block_copy(block, bio, &iter, reader->start, reader->end);
	as_cache_end_bio(reader->member->cache, bio, BLK_STS_OK);
}

static void fill_install_block(struct as_block *fresh)
{
	struct as_block *block = as_store_find(fresh->member, fresh->index);
	unsigned long missing;
	unsigned int i;

	if (!block && fresh->valid) {
		as_store_insert(fresh);
		as_block_move(fresh, AS_CLEAN);
		return;
	}

	if (block && block->data != block->frozen) {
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

static void fill_free(struct as_transfer *fill)
{
	struct as_block *block, *next;

	list_for_each_entry_safe(block, next, &fill->blocks, order)
		as_block_free(block);
	as_transfer_free(fill);
}

static void fill_finish(struct as_op *op)
{
	struct as_transfer *fill = as_transfer_of(op);
	struct as_cache *cache = op->member->cache;
	bool failed = fill->bio.bi_status;
	struct as_block *block, *next_block;
	struct as_op *reader, *next;

	as_op_remove(op, &op->member->fills->ranges);

	/* The bad sector may be none of a reader's business, so each asks again. */
	list_for_each_entry_safe(reader, next, &op->waiters, node) {
		if (failed)
			as_io_queue(as_io_of(reader));
		else
			fill_answer_reader(fill, reader);
	}

	if (!failed)
		list_for_each_entry_safe(block, next_block, &fill->blocks, order)
			fill_install_block(block);
	fill_free(fill);
	as_store_trim(cache->store);
}

/* Starting */

/* A fill of blocks [@first, @end), ready to be queued, or NULL for no memory. */
static struct as_transfer *fill_new(struct as_member *member, u64 first, u64 end,
				    unsigned long filling_limit, blk_opf_t flags)
{
	sector_t end_sector = min(as_block_start(end), member->sectors);
	struct as_cache *cache = member->cache;
	struct as_transfer *fill;
	u64 index;

	if (cache->store->count[AS_FILLING] + (end - first) > filling_limit)
		return NULL;
	fill = as_transfer_new(member, end - first);
	if (!fill)
		return NULL;

	as_transfer_begin(fill, REQ_OP_READ | flags);
	for (index = first; index < end; index++) {
		struct as_block *cached, *block = as_block_new(member, index, true);

		if (!block) {
			fill_free(fill);
			return NULL;
		}
		list_add_tail(&block->order, &fill->blocks);
		block->valid = as_mask(index, 0, end_sector);
		as_transfer_add(fill, block->data, hweight8(block->valid));

		cached = as_store_find(member, index);
		if (cached)
			block->valid &= ~as_block_unwritten(cached);
	}

	fill->op.start = as_block_start(first);
	fill->op.end = end_sector;
	fill->op.finish = fill_finish;
	as_op_insert(&fill->op, &member->fills->ranges);
	return fill;
}

static bool fill_wants_block(struct as_member *member, u64 index)
{
	struct as_block *block = as_store_find(member, index);

	return !(block && block->valid == AS_WHOLE_BLOCK) &&
	       !as_op_first(&member->fills->ranges, as_block_start(index),
			    as_block_start(index + 1));
}

/* Where a fill that begins at block @first should end; @end at the latest. */
static u64 fill_end(struct as_member *member, u64 first, u64 end, u64 max_blocks)
{
	u64 index, last = first;

	end = min(end, first + max_blocks);
	for (index = first + 1; index < end && index - last <= GAP_BLOCKS; index++) {
		if (as_op_first(&member->fills->ranges, as_block_start(index),
				as_block_start(index + 1)))
			break;
		if (fill_wants_block(member, index))
			last = index;
	}
	return last + 1;
}

/* Starts a fill for @reader.  It may cover less than the reader wants. */
struct as_transfer *as_fill_demand(struct as_op *reader)
{
	u64 first = as_block_of(reader->start), end = as_block_of(reader->end - 1) + 1;
	struct as_member *member = reader->member;
	struct as_transfer *fill;

	fill = fill_new(member, first, fill_end(member, first, end, AS_TRANSFER_BLOCKS),
			member->cache->store->cache_limit, 0);
	if (fill) {
		fill->issuer = reader->req.issuer;
		as_transfer_queue(fill, fill->op.start, AS_DEMAND, ktime_get_ns());
	}
	return fill;
}

static void fill_mark_guessed(struct as_transfer *fill, enum as_guess guess)
{
	struct as_cache *cache = fill->op.member->cache;
	struct as_block *block;
	unsigned int blocks = 0;

	list_for_each_entry(block, &fill->blocks, order) {
		__set_bit(AS_PREFETCHED, &block->flags);
		block->guess = guess;
		blocks++;
	}
	as_count(cache, AS_PREFETCH_BYTES, blocks * AS_BLOCK_BYTES);
	as_ledger_fetched(&cache->guesses->prefetcher.ledgers[guess], blocks);
}

static void prefetch_range(struct as_member *member, sector_t start, sector_t end,
			   enum as_guess guess, struct as_issuer issuer, u64 now_ns)
{
	/* Guesses leave a quarter of the cache to reads that are certain. */
	unsigned long limit = member->cache->store->cache_limit / 4 * 3;
	u64 index = as_block_of(start), end_block = as_block_of(end - 1) + 1;

	if (as_port_limits(&member->port, issuer, READ))
		return;

	while (limit && index < end_block) {
		struct as_transfer *fill;
		u64 next;

		if (!fill_wants_block(member, index)) {
			index++;
			continue;
		}

		next = fill_end(member, index, end_block,
				min_t(u64, limit, AS_TRANSFER_BLOCKS));
		/* Merged with the demand read before it, this would make that wait. */
		fill = fill_new(member, index, next, limit, REQ_NOMERGE);
		if (!fill)
			return;
		fill_mark_guessed(fill, guess);
		fill->issuer = issuer;
		as_transfer_queue(fill, fill->op.start, AS_SPECULATION, now_ns);
		index = next;
	}
}

static void prefetch_span(struct as_stripe *stripe, struct as_span span, enum as_guess guess,
			  struct as_issuer issuer)
{
	static const char * const words[AS_GUESSES] = { "ahead", "after", "before" };
	const struct as_layout *layout = &stripe->layout;
	sector_t begin = stripe->begin, limit = begin + stripe->sectors;
	sector_t start = clamp(span.start, begin, limit) - begin;
	sector_t end = clamp(span.end, begin, limit) - begin;
	u32 number = as_layout_place(layout, start).member;
	u64 now_ns = ktime_get_ns();
	unsigned int i;

	if (start >= end)
		return;
	trace_adaptstripe_prefetch(stripe->members->cache->devt, begin + start, end - start,
				   words[guess]);

	for (i = 0; i < layout->members; i++, number = (number + 1) % layout->members) {
		sector_t from = as_layout_share(layout, number, start);
		sector_t to = as_layout_share(layout, number, end);

		if (from == to)
			break;
		prefetch_range(&stripe->members[number], from, to, guess, issuer, now_ns);
	}
}

/* Carries out as much of @plan as lies in @stripe and as memory allows. */
void as_fill_prefetch(struct as_stripe *stripe, const struct as_plan *plan,
		      struct as_issuer issuer)
{
	enum as_guess guess;

	for (guess = 0; guess < AS_GUESSES; guess++)
		if (plan->spans[guess].start < plan->spans[guess].end)
			prefetch_span(stripe, plan->spans[guess], guess, issuer);
}
