// SPDX-License-Identifier: GPL-2.0-only
#include "cache/callers.h"
#include "cache/claim.h"
#include "cache/destage.h"
#include "cache/dirty.h"
#include "cache/fill.h"
#include "cache/flush.h"
#include "cache/tray.h"
#include "cache/unlogged.h"
#include "cache/write.h"

/* Less than this is not worth dropping the lock for. */
#define TRAY_SECTORS (4 * AS_BLOCK_SECTORS)

/* Going through */

/* Forgets what the store has of [@start, @end).  Drops the lock at times. */
void as_write_invalidate(struct as_member *member, sector_t start, sector_t end, bool also_dirty)
{
	struct as_block *block, *next;
	unsigned int seen = 0;

	as_fill_outdate(member, start, end);
	for (block = as_store_first(member, start, end); block; block = next) {
		u8 mask = as_mask(block->index, start, end);

		next = as_store_next(block, end);
		if (also_dirty)
			as_dirty_cancel(block, mask);
		block->valid &= ~mask | as_block_unwritten(block);
		if (!block->valid && block->state == AS_CLEAN)
			as_block_free(block);

		if (next && ++seen % AS_BLOCKS_PER_HOLD == 0) {
			start = as_block_start(next->index);
			as_member_yield(member);
			next = as_store_first(member, start, end);
		}
	}
}

/*
 * The member has taken the write.  Its bypass is noted before a flush can find the
 * dirty data gone.  A commit may yet log some of that data while the lock is dropped,
 * so it is noted again afterwards.
 */
static void write_supersede(struct as_op *op)
{
	bool is_durable = as_io_of(op)->opf & REQ_FUA;
	struct as_member *member = op->member;
	u64 built = member->cache->unlogged->built;

	as_unlogged_bypass(member, op->start, op->end, is_durable);
	as_write_invalidate(member, op->start, op->end, true);
	if (member->cache->unlogged->built != built)
		as_unlogged_bypass(member, op->start, op->end, is_durable);
}

static void write_through_finish(struct as_op *op)
{
	struct as_member *member = op->member;
	struct bio *bio = op->req.bio;
	bool is_write = bio_op(bio) == REQ_OP_WRITE;

	/*
	 * After a failure the member holds old or new data, so only dirty data
	 * stays.  The claim keeps new data out of the range until this is done.
	 */
	if (bio->bi_status)
		as_write_invalidate(member, op->start, op->end, false);
	else
		write_supersede(op);
	as_op_remove(op, &member->claims->claimed);
	if (!bio->bi_status && is_write)
		member->dirty->failing_since = 0;
	as_claim_release(op);
	as_store_trim(member->cache->store);
	as_destage_unhold(member, is_write && bio->bi_status && bio->bi_status != BLK_STS_AGAIN);
	as_flush_poll(member);

	op->finish = NULL;
	if (!bio->bi_status && (as_io_of(op)->opf & REQ_FUA))
		as_unlogged_end_fua(as_io_of(op), true);
	else
		as_cache_end_bio(member->cache, bio, bio->bi_status);
}

/* A log has to learn of every write that passes it. */
static bool write_needs_claim(struct as_op *op)
{
	struct as_member *member = op->member;

	return member->port.rotates || member->cache->unlogged->commit ||
	       bio_op(op->req.bio) != REQ_OP_WRITE || as_claim_would_wait(op) ||
	       as_op_first(&member->fills->ranges, op->start, op->end) ||
	       as_store_first(member, op->start, op->end);
}

static void write_note_through(struct as_op *op)
{
	if (bio_op(op->req.bio) == REQ_OP_WRITE)
		as_count(op->member->cache, AS_WRITES_THROUGH, 1);
	as_trace(write, op->member, op->start, op->end - op->start, "through");
}

/* Returns whether the bio may go to the member now. */
static bool write_through(struct as_io *io)
{
	struct as_op *op = &io->op;

	write_note_through(op);
	/* Or one such write would keep the next out of the buffer, and so on for ever. */
	if (!as_member_has_unclaimed(op->member) && !write_needs_claim(op)) {
		as_unclaimed_begin(io);
		return true;
	}
	op->finish = write_through_finish;
	return as_claim_take(io);
}

/* Buffering */

enum as_outcome {
	BUFFERED,
	FULL,
	THROUGH,
	WOULD_WAIT,
};

/* For a write that came in before it was known that flushes are dropped. */
static void write_secure(struct as_op *op)
{
	if (op->member->cache->misses_flushes && bio_op(op->req.bio) == REQ_OP_WRITE) {
		op->req.bio->bi_opf |= REQ_FUA;
		as_io_of(op)->opf |= REQ_FUA;
	}
}

static bool write_may_buffer(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;
	struct bio *bio = op->req.bio;

	if ((bio->bi_opf & REQ_FUA) && (!cache->unlogged->takes_fua || cache->misses_flushes))
		return false;

	/* On a failing member, let the writer itself see the error. */
	return bio_op(bio) == REQ_OP_WRITE &&
	       cache->store->buffer_limit && !op->member->index->failed_blocks &&
	       !as_member_has_unclaimed(op->member) &&
	       !as_op_first(&op->member->claims->claimed, op->start, op->end);
}

/*
 * Gets a block at @index whose page may be changed.  @block is what the index has there,
 * if anything, and @previous is as for as_store_insert().
 */
static inline enum as_outcome write_get_block(struct as_member *member, u64 index,
					      struct as_block *block, struct as_block *previous,
					      struct as_block **result)
{
	struct as_store *store = member->cache->store;

	/* Its dirty sectors may only get fewer, or claims could hold it for ever. */
	if (block && block->state == AS_ASIDE)
		return THROUGH;

	/* One from a table without a log cannot be entered in the books. */
	if (block && store->has_long_blocks && !test_bit(AS_LONG, &block->flags))
		return THROUGH;

	/* Room that a failing member takes up may never come back. */
	if ((!block || block->state == AS_CLEAN || block->data == block->frozen) &&
	    as_store_dirty(store) >= store->buffer_limit)
		return store->failed ? THROUGH : FULL;

	if (!block) {
		block = as_block_new(member, index, false);
		if (!block)
			return THROUGH;
		as_store_insert(block, previous);
	} else if (block->data == block->frozen && !as_block_shadow(block)) {
		return THROUGH;
	}
	*result = block;
	return BUFFERED;
}

static enum as_errand write_errand(struct as_io *io)
{
	if (io->opf & REQ_FUA)
		return AS_URGENT;
	return io->is_stream ? AS_STREAMED : AS_SCATTERED;
}

static struct bvec_iter write_iter(struct as_io *io)
{
	struct bvec_iter iter = io->op.req.bio->bi_iter;

	bio_advance_iter(io->op.req.bio, &iter, to_bytes(io->copied_sectors));
	return iter;
}

/* Takes as much as fits up to @end, going on from where an earlier call stopped. */
static enum as_outcome write_to_buffer(struct as_io *io, sector_t end, struct as_tray *tray)
{
	struct as_op *op = &io->op;
	struct bio *bio = op->req.bio;
	struct bvec_iter iter = write_iter(io);
	sector_t from = op->start + io->copied_sectors, sector = from;
	enum as_outcome outcome = BUFFERED;
	struct as_block *block = NULL, *first = as_store_first(op->member, from, end);

	while (sector < end) {
		u64 index = as_block_of(sector);
		u8 mask = as_mask(index, sector, end);
		struct as_block *found = NULL;

		/* In a vacant range, each search would climb to the root of the index. */
		if (first)
			found = block ? as_store_find(op->member, index, block) :
					as_block_if_below(first, as_block_start(index + 1));
		outcome = write_get_block(op->member, index, found, block, &block);
		if (outcome != BUFFERED)
			break;
		if (as_tray_serve(tray, block))
			bio_advance_iter(bio, &iter, AS_BLOCK_BYTES);
		else
			as_block_copy(block, bio, &iter, sector, end);
		as_dirty_add(block, mask, op->req.issuer);
		if (op->member->cache->store->has_long_blocks)
			as_unlogged_add(block, mask, write_errand(io));
		__assign_bit(AS_SCANNED, &block->flags, io->is_scan);
		sector = min(as_block_start(block->index + 1), end);
	}

	if (sector > from)
		as_fill_outdate(op->member, from, sector);
	io->copied_sectors = sector - op->start;
	as_destage_check(op->member->cache);
	return outcome;
}

static void write_end_buffered(struct as_op *op)
{
	as_trace(write, op->member, op->start, op->end - op->start, "buffered");
	if (as_io_of(op)->opf & REQ_FUA)
		as_unlogged_end_fua(as_io_of(op), false);
	else
		as_cache_end_bio(op->member->cache, op->req.bio, BLK_STS_OK);
}

/* Buffers a part of one block from the log.  Returns false if a drain has to come first. */
bool as_write_restore(struct as_member *member, sector_t start, sector_t end, const void *data)
{
	u64 index = as_block_of(start);
	struct as_block *block;
	bool fits;

	as_member_lock(member);
	block = as_store_find(member, index, NULL);
	fits = write_get_block(member, index, block, NULL, &block) == BUFFERED;
	if (fits) {
		memcpy(block->data + to_bytes(start % AS_BLOCK_SECTORS), data,
		       to_bytes(end - start));
		as_dirty_add(block, as_mask(block->index, start, end), (struct as_issuer) { });
	}
	as_member_unlock(member);
	return fits;
}

/* Serves the stalled writes in the order of their arrival.  Drops the lock at times. */
void as_write_unstall(struct as_cache *cache)
{
	/* Writers that keep pace must not keep the worker from its other jobs. */
	unsigned int quota = cache->waiting.for_room;

	lockdep_assert_held_write(&cache->lock);
	while (quota--) {
		struct as_op *op = list_first_entry(&cache->writers->stalled, struct as_op, node);
		enum as_outcome outcome = THROUGH;

		write_secure(op);
		if (write_may_buffer(op))
			outcome = write_to_buffer(as_io_of(op), op->end, NULL);
		if (outcome == FULL)
			break;
		list_del(&op->node);
		as_waiting_for_room(cache, -1);
		if (outcome == BUFFERED)
			write_end_buffered(op);
		else if (write_through(as_io_of(op)))
			as_io_queue(as_io_of(op));
		as_cache_yield(cache);
		if (!quota && !list_empty(&cache->writers->stalled))
			as_cache_kick(cache);
	}
}

static void write_stall(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;

	as_count(cache, AS_WRITE_STALLS, 1);
	as_trace(write, op->member, op->start, op->end - op->start, "stalled");
	list_add_tail(&op->node, &cache->writers->stalled);
	as_waiting_for_room(cache, 1);
}

/*
 * The page cache's writeback is buffered already, so copying its large writes,
 * or what follows on from them, gains nothing.  Like blk-wbt, we know it by the
 * lack of REQ_IDLE, which direct I/O and the iSCSI and NVMe-oF targets set.
 */
static bool write_bypasses(struct as_cache *cache, struct bio *bio, const struct as_run *run)
{
	sector_t large = cache->settings.bypass_kib * AS_SECTORS_PER_KIB;

	return large && run->largest_sectors >= large && !(bio->bi_opf & REQ_IDLE);
}

/* Whether all of @op would be buffered without a wait, with at most @most dirty blocks. */
static bool write_fits_below(struct as_op *op, unsigned long most)
{
	struct as_cache *cache = op->member->cache;
	unsigned long blocks = as_block_of(op->end - 1) - as_block_of(op->start) + 1;

	return list_empty(&cache->writers->stalled) &&
	       as_store_dirty(cache->store) + blocks <= most;
}

/* One that must not wait keeps the lock, so that the room which it has found stays. */
static bool write_suits_tray(struct as_op *op)
{
	struct bio *bio = op->req.bio;

	return op->end - op->start >= TRAY_SECTORS && bio_op(bio) == REQ_OP_WRITE &&
	       !(bio->bi_opf & REQ_NOWAIT);
}

static void write_load_tray(struct as_io *io, struct as_tray *tray)
{
	as_tray_load(tray, io->op.req.bio, write_iter(io), io->op.start + io->copied_sectors,
		     io->op.end);
}

/*
 * Before the lock is taken, so that most writes need it only once.  The last large write
 * stands for this one's chance of being buffered.
 */
static struct as_tray *write_prepare_tray(struct as_io *io)
{
	struct as_op *op = &io->op;
	struct as_tray *tray;

	if (!write_suits_tray(op) || !READ_ONCE(op->member->cache->writers->are_buffered))
		return NULL;
	tray = as_tray_take();
	if (tray)
		write_load_tray(io, tray);
	return tray;
}

/* The lock is dropped for each further load, and then all is checked again, as after a stall. */
static enum as_outcome write_copy(struct as_io *io, struct as_tray *tray)
{
	struct as_op *op = &io->op;
	enum as_outcome outcome;

	while (list_empty(&op->member->cache->writers->stalled)) {
		outcome = write_to_buffer(io, tray ? tray->until : op->end, tray);
		if (outcome != BUFFERED || op->start + io->copied_sectors == op->end)
			return outcome;

		as_member_unlock(op->member);
		write_load_tray(io, tray);
		as_member_lock(op->member);
		write_secure(op);
		if (!write_may_buffer(op))
			return THROUGH;
	}
	return FULL;
}

/* Sets the caller's run, unless the write has to go through whatever its run. */
static enum as_outcome write_admit(struct as_caller *caller, sector_t request_end,
				   struct as_tray *tray)
{
	struct as_io *io = caller->io;
	struct as_op *op = &io->op;
	struct as_cache *cache = op->member->cache;
	struct bio *bio = op->req.bio;
	struct as_run *run;

	write_secure(op);
	if (!write_may_buffer(op) || as_port_limits(&op->member->port, op->req.issuer, WRITE))
		return THROUGH;
	run = as_streams_note(caller->streams, &cache->settings, bio->bi_iter.bi_sector,
			      request_end);
	caller->run = run;
	io->is_stream = as_run_sectors(&cache->settings, run) >= AS_STREAM_SECTORS;
	if (write_bypasses(cache, bio, run) ||
	    as_caller_syncs_badly(*caller, bio_end_sector(bio) == request_end))
		return THROUGH;
	/* What passes a log by makes the next commit wait for the members. */
	if ((!cache->unlogged->commit || io->is_stream) && as_caller_needs_no_help(*caller, false))
		return THROUGH;
	/* The members take what a stream of FUA writes has to offer beyond the log's rate. */
	if (io->is_stream && (bio->bi_opf & REQ_FUA) &&
	    cache->unlogged->count[AS_URGENT] > cache->unlogged->backlog)
		return THROUGH;
	/* The idle class makes no writer wait for room, and no reader for its destages. */
	if (as_is_idle(op->req.issuer) &&
	    (!write_fits_below(op, cache->destager->marks.high) ||
	     as_port_in_demand(&op->member->port)))
		return THROUGH;
	if ((bio->bi_opf & REQ_NOWAIT) && !write_fits_below(op, cache->store->buffer_limit))
		return cache->destager->marks.destaging ? WOULD_WAIT : THROUGH;

	io->is_scan = as_streams_is_scan(caller->streams, &cache->settings, run);
	return write_copy(io, tray);
}

static bool write_would_wait(struct as_op *op)
{
	return (op->req.bio->bi_opf & REQ_NOWAIT) && as_claim_would_wait(op);
}

/* Callers that crowd a quick member do not even have to take turns at the lock. */
static bool write_passes_shared(struct as_io *io)
{
	struct as_member *member = io->op.member;
	bool passes;

	if (member->port.rotates)
		return false;
	down_read(&member->cache->lock);
	passes = as_callers_crowd(member) && !write_needs_claim(&io->op);
	if (passes) {
		write_secure(&io->op);
		write_note_through(&io->op);
		as_unclaimed_begin(io);
	}
	up_read(&member->cache->lock);
	return passes;
}

/* For writes with data, discards, secure erases and write-zeroes. */
int as_write(struct as_io *io, sector_t request_end)
{
	struct as_member *member = io->op.member;
	struct as_writers *writers = member->cache->writers;
	struct as_caller caller = { .io = io, .streams = &writers->streams };
	enum as_outcome outcome;
	struct as_tray *tray;
	bool remap = false;

	if (write_passes_shared(io))
		return as_io_remap(io);

	io->copied_sectors = 0;
	tray = write_prepare_tray(io);
	as_member_lock(member);
	outcome = write_admit(&caller, request_end, tray);
	if (tray)
		as_tray_put(tray);
	if (write_suits_tray(&io->op) && writers->are_buffered != (outcome == BUFFERED))
		WRITE_ONCE(writers->are_buffered, outcome == BUFFERED);
	if (caller.run && (outcome == FULL || outcome == THROUGH))
		as_caller_waits(caller);
	if (outcome == BUFFERED)
		write_end_buffered(&io->op);
	else if (outcome == FULL)
		write_stall(&io->op);
	else if (outcome == WOULD_WAIT || write_would_wait(&io->op))
		as_cache_end_bio(member->cache, io->op.req.bio, BLK_STS_AGAIN);
	else
		remap = write_through(io);
	as_member_unlock(member);

	return remap ? as_io_remap(io) : DM_MAPIO_SUBMITTED;
}
