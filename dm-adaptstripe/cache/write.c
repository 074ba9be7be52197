// SPDX-License-Identifier: GPL-2.0-only
#include "cache/buffer.h"
#include "cache/callers.h"
#include "cache/claim.h"
#include "cache/destage.h"
#include "cache/dirty.h"
#include "cache/evict.h"
#include "cache/fill.h"
#include "cache/flush.h"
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
	as_evict_excess(member->shard);
	as_destage_unhold(member, is_write && bio->bi_status && bio->bi_status != BLK_STS_AGAIN);
	as_flush_poll(member);

	op->finish = NULL;
	if (!bio->bi_status && (as_io_of(op)->opf & REQ_FUA))
		as_unlogged_end_fua(as_io_of(op), true);
	else
		as_op_end(op, bio->bi_status);
}

/* A log has to learn of every write that passes it. */
static bool write_needs_claim(struct as_op *op)
{
	struct as_member *member = op->member;

	return member->cache->unlogged->commit ||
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

/*
 * Like blk-wbt, we know the page cache's writeback by the lack of REQ_IDLE, which
 * direct I/O and the iSCSI and NVMe-oF targets set.
 */
static bool write_is_writeback(struct bio *bio)
{
	return !(bio->bi_opf & REQ_IDLE);
}

/* Whether the store may be shut for the time that this write takes. */
static bool write_may_shut_store(struct as_op *op, enum as_outcome outcome)
{
	struct as_member *member = op->member;

	/* Or one such write would keep the next out of the buffer, and so on for ever. */
	if (!member->port.rotates)
		return !as_member_has_unclaimed(member);
	/* Each of these may take very long.  The page cache sends gigabytes at once. */
	if (write_is_writeback(op->req.bio) || as_is_idle(op->req.issuer) ||
	    as_port_may_hold(&member->port, op->req.issuer))
		return false;
	return outcome == AS_DIRECT && !as_claims_are_needed(member);
}

/* Returns whether the bio may go to the member now. */
static bool write_through(struct as_io *io, enum as_outcome outcome)
{
	struct as_op *op = &io->op;

	write_note_through(op);
	if (write_may_shut_store(op, outcome) && !write_needs_claim(op)) {
		as_unclaimed_begin(io);
		return true;
	}
	op->finish = write_through_finish;
	return as_claim_take(io);
}

/* Buffering */

/* For a write that came in before it was known that flushes are dropped. */
static void write_secure(struct as_op *op)
{
	if (op->member->cache->misses_flushes && bio_op(op->req.bio) == REQ_OP_WRITE) {
		op->req.bio->bi_opf |= REQ_FUA;
		as_io_of(op)->opf |= REQ_FUA;
	}
}

static bool write_suits_buffer(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;
	struct bio *bio = op->req.bio;

	if ((bio->bi_opf & REQ_FUA) && (!cache->unlogged->takes_fua || cache->misses_flushes))
		return false;

	/* On a failing member, let the writer itself see the error. */
	return bio_op(bio) == REQ_OP_WRITE &&
	       cache->store->buffer_limit && !op->member->index->failed_blocks &&
	       !as_op_first(&op->member->claims->claimed, op->start, op->end);
}

static bool write_may_buffer(struct as_op *op)
{
	return write_suits_buffer(op) && as_member_admits_data(op->member);
}

static void write_end_buffered(struct as_caller caller)
{
	struct as_op *op = &caller.io->op;

	as_trace(write, op->member, op->start, op->end - op->start, "buffered");
	if (caller.io->opf & REQ_FUA)
		as_unlogged_end_fua(caller.io, false);
	else if (!as_caller_is_sounded(caller))
		as_op_end(op, BLK_STS_OK);
}

/* Only the worker takes writes off the list, so the answer stays true for it. */
static struct as_op *write_first_stalled(struct as_cache *cache)
{
	struct as_op *op;

	spin_lock(&cache->lock);
	op = list_first_entry_or_null(&cache->writers->stalled, struct as_op, node);
	spin_unlock(&cache->lock);
	return op;
}

/* Returns false if it has to go on waiting. */
static bool write_resume(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;
	enum as_outcome outcome = AS_THROUGH;

	write_secure(op);
	if (write_may_buffer(op))
		outcome = as_buffer_write(as_io_of(op), op->end, NULL);
	if (outcome == AS_FULL)
		return false;

	spin_lock(&cache->lock);
	list_del(&op->node);
	as_waiting_for_room(cache, -1);
	spin_unlock(&cache->lock);
	if (outcome == AS_BUFFERED)
		write_end_buffered((struct as_caller) { as_io_of(op) });
	else if (write_through(as_io_of(op), outcome))
		as_io_queue(as_io_of(op));
	return true;
}

/* Serves the stalled writes in the order of their arrival.  For the worker. */
void as_write_unstall(struct as_cache *cache)
{
	/* Writers that keep pace must not keep the worker from its other jobs. */
	unsigned int quota = READ_ONCE(cache->waiting.for_room);
	bool goes_on = true;
	struct as_op *op;

	while (goes_on && (op = write_first_stalled(cache))) {
		struct as_member *member = op->member;

		if (!quota--) {
			as_cache_kick(cache);
			break;
		}
		as_member_lock(member);
		goes_on = write_resume(op);
		as_member_unlock(member);
	}
}

static void write_stall(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;

	as_count(cache, AS_WRITE_STALLS, 1);
	as_trace(write, op->member, op->start, op->end - op->start, "stalled");
	spin_lock(&cache->lock);
	/* The worker may have ended its work on other shards since the buffer was found full. */
	if (list_empty(&cache->writers->stalled) &&
	    (as_store_room(cache) > 0 || as_census_of(&cache->census, AS_FAILURES)))
		as_cache_kick(cache);
	list_add_tail(&op->node, &cache->writers->stalled);
	as_waiting_for_room(cache, 1);
	spin_unlock(&cache->lock);
}

/*
 * The page cache's writeback is buffered already, so copying its large writes,
 * or what follows on from them, gains nothing.
 */
static bool write_bypasses(struct as_cache *cache, struct bio *bio, const struct as_run *run)
{
	sector_t large = cache->settings.bypass_kib * AS_SECTORS_PER_KIB;

	return large && run->largest_sectors >= large && write_is_writeback(bio);
}

/* The idle class makes no writer wait for room, and no reader for its destages. */
static bool write_would_hinder(struct as_op *op)
{
	struct as_cache *cache = op->member->cache;
	long blocks = as_block_of(op->end - 1) - as_block_of(op->start) + 1;

	return as_is_idle(op->req.issuer) &&
	       (READ_ONCE(cache->waiting.for_room) || as_port_in_demand(&op->member->port) ||
		as_census_dirty(&cache->census) + blocks > (long)cache->destager->marks.high);
}

/* One that must not wait keeps the lock, so that the room which it has found stays. */
static bool write_suits_tray(struct as_op *op)
{
	struct bio *bio = op->req.bio;

	return op->end - op->start >= TRAY_SECTORS && bio_op(bio) == REQ_OP_WRITE &&
	       !(bio->bi_opf & REQ_NOWAIT);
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
		as_buffer_load_tray(io, tray);
	return tray;
}

/* The lock is dropped for each further load, and then all is checked again, as after a stall. */
static enum as_outcome write_copy(struct as_io *io, struct as_tray *tray)
{
	struct as_op *op = &io->op;
	enum as_outcome outcome;

	while (!READ_ONCE(op->member->cache->waiting.for_room)) {
		outcome = as_buffer_write(io, tray ? tray->until : op->end, tray);
		if (outcome != AS_BUFFERED || op->start + io->copied_sectors == op->end)
			return outcome;

		as_member_unlock(op->member);
		as_buffer_load_tray(io, tray);
		as_member_lock(op->member);
		write_secure(op);
		if (!write_may_buffer(op))
			return AS_THROUGH;
	}
	return AS_FULL;
}

/* What passes a log by makes the next commit wait for the members. */
static bool write_needs_log(const struct as_caller *caller)
{
	struct as_unlogged *books = caller->io->op.member->cache->unlogged;

	if (!books->commit)
		return false;
	return !caller->io->is_stream ||
	       (caller->run->request_sectors < AS_STREAM_SECTORS &&
		time_before64(get_jiffies_64(), READ_ONCE(books->busy_until)));
}

/* Notes the write, and says whether its caller is better off without the buffer. */
static bool write_gains_nothing(struct as_caller *caller, sector_t request_end)
{
	struct as_io *io = caller->io;
	struct as_cache *cache = io->op.member->cache;
	struct bio *bio = io->op.req.bio;
	struct as_run *run = as_streams_note(caller->streams, &cache->settings,
					     bio->bi_iter.bi_sector, request_end);

	caller->run = run;
	io->is_stream = as_run_sectors(&cache->settings, run) >= AS_STREAM_SECTORS;
	io->is_scan = as_streams_is_scan(caller->streams, &cache->settings, run);
	if (write_bypasses(cache, bio, run) ||
	    as_caller_syncs_badly(*caller, bio_end_sector(bio) == request_end))
		return true;
	if (!write_needs_log(caller) && as_caller_needs_no_help(*caller, false))
		return true;
	/* The members take what a stream of FUA writes has to offer beyond the log's rate. */
	return io->is_stream && (bio->bi_opf & REQ_FUA) &&
	       cache->unlogged->count[AS_URGENT] > cache->unlogged->backlog;
}

/* Sets the caller's run, unless the write has to go through whatever its run. */
static enum as_outcome write_admit(struct as_caller *caller, sector_t request_end,
				   struct as_tray *tray)
{
	struct as_op *op = &caller->io->op;
	struct as_cache *cache = op->member->cache;
	enum as_outcome outcome;
	bool gains_nothing;

	write_secure(op);
	if (!write_suits_buffer(op) || as_port_limits(&op->member->port, op->req.issuer, WRITE))
		return AS_THROUGH;
	spin_lock(&cache->callers->lock);
	gains_nothing = write_gains_nothing(caller, request_end);
	spin_unlock(&cache->callers->lock);
	if (gains_nothing)
		return AS_DIRECT;
	if (write_would_hinder(op) || !as_member_admits_data(op->member))
		return AS_THROUGH;

	outcome = write_copy(caller->io, tray);
	if (outcome == AS_FULL && (op->req.bio->bi_opf & REQ_NOWAIT))
		return READ_ONCE(cache->destager->marks.destaging) ? AS_WOULD_WAIT : AS_THROUGH;
	return outcome;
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
	as_member_lock_shared(member);
	passes = as_callers_crowd(member) && !write_needs_claim(&io->op);
	if (passes) {
		write_secure(&io->op);
		write_note_through(&io->op);
		as_unclaimed_begin(io);
	}
	as_member_unlock_shared(member);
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
	if (write_suits_tray(&io->op) && READ_ONCE(writers->are_buffered) != (outcome == AS_BUFFERED))
		WRITE_ONCE(writers->are_buffered, outcome == AS_BUFFERED);
	if (caller.run && outcome != AS_BUFFERED && outcome != AS_WOULD_WAIT) {
		spin_lock(&member->cache->callers->lock);
		as_caller_waits(caller);
		spin_unlock(&member->cache->callers->lock);
	}
	if (outcome == AS_BUFFERED)
		write_end_buffered(caller);
	else if (outcome == AS_FULL)
		write_stall(&io->op);
	else if (outcome == AS_WOULD_WAIT || write_would_wait(&io->op))
		as_op_end(&io->op, BLK_STS_AGAIN);
	else
		remap = write_through(io, outcome);
	as_member_unlock(member);

	return remap ? as_io_remap(io) : DM_MAPIO_SUBMITTED;
}
