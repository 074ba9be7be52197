// SPDX-License-Identifier: GPL-2.0-only
#include "cache/dirty.h"
#include "cache/drain.h"
#include "log/commit.h"
#include "log/settle.h"
#include "log/writer.h"

/* What one run of the worker does: at most one record of data, and what that completes. */
struct as_step {
	struct as_record record;
	struct list_head flushes, fua_writes;
	bool must_settle;		/* for others than the flushes */
};

/* Ending */

static void commit_end_waiters(struct as_cache *cache, struct list_head *waiters, int error)
{
	u64 now_ns = ktime_get_ns();
	struct as_op *op;

	list_for_each_entry(op, waiters, node) {
		as_count(cache, AS_LOG_COMMITS, 1);
		as_count(cache, AS_LOG_COMMIT_NS, now_ns - (as_io_of(op)->sync_ns ?: now_ns));
		as_op_end(op, error ? BLK_STS_IOERR : BLK_STS_OK);
	}
}

/* A member's failure is reported to a flush, even though the log has the data. */
static void commit_end(struct as_log *log, struct as_step *step, int error, int flush_error)
{
	struct as_cache *cache = log->cache;
	struct as_member *member;

	as_cache_lock(cache);
	if (!list_empty(&step->flushes))
		as_for_each_member(member, cache)
			if (as_flush_take_failure(member))
				flush_error = -EIO;
	if (error && step->must_settle)
		cache->unlogged->must_settle = true;
	commit_end_waiters(cache, &step->flushes, error ?: flush_error);
	commit_end_waiters(cache, &step->fua_writes, error);
	as_cache_unlock(cache);
}

static void commit_end_round(struct as_log *log, struct as_step *step)
{
	lockdep_assert_held(&log->cache->all_shards);
	list_splice_tail_init(&log->round.flushes, &step->flushes);
	if (log->round.takes_detour)
		as_waiting_for_data(log->cache, -1, false);
	log->round.takes_detour = false;
}

static void commit_take_all_waiters(struct as_log *log, struct as_step *step)
{
	struct as_unlogged *books = log->cache->unlogged;

	as_cache_lock(log->cache);
	commit_end_round(log, step);
	list_splice_tail_init(&books->flushes, &step->flushes);
	list_splice_tail_init(&books->fua_writes, &step->fua_writes);
	as_cache_unlock(log->cache);
}

/* Nothing ends before the anchors say that the log is not to be replayed. */
static void commit_without_log(struct as_log *log, struct as_step *step)
{
	commit_take_all_waiters(log, step);
	if (list_empty(&step->flushes) && list_empty(&step->fua_writes))
		return;
	as_count(log->cache, AS_LOG_DETOURS, 1);
	commit_end(log, step, as_writer_empty(log), 0);
}

/* Choosing the road */

static void commit_take_detour(struct as_log *log)
{
	if (log->round.takes_detour)
		return;
	log->round.takes_detour = true;
	as_waiting_for_data(log->cache, 1, false);
	as_count(log->cache, AS_LOG_DETOURS, 1);
}

static void commit_begin_round(struct as_log *log)
{
	struct as_unlogged *books = log->cache->unlogged;
	unsigned long blocks = books->count[AS_SCATTERED] + books->count[AS_STREAMED];

	list_splice_init(&books->flushes, &log->round.flushes);
	list_splice_tail_init(&books->streamed, &books->undecided);
	log->round.undecided = books->count[AS_STREAMED];

	/* So much would bring on a checkpoint, which destages it all the same. */
	if (blocks >= log->ring.blocks / 2) {
		list_splice_tail_init(&books->scattered, &books->undecided);
		commit_take_detour(log);
	} else {
		list_splice_tail_init(&books->scattered, &books->due);
	}
}

/* This is asked before each record, since the one before may have shown a slow log. */
static bool commit_prefers_members(struct as_log *log, struct as_member *member)
{
	struct as_array_speed array;

	if (log->round.undecided < AS_RECORD_BLOCKS / 2)
		return false;
	array = (struct as_array_speed) {
		.access_ns = as_port_access_ns(&member->port),
		.access_sectors = as_port_seek_sectors(&member->port),
		.members = member->stripe->layout.members,
	};
	return as_road_prefers_members(&log->speed, &array, log->round.undecided);
}

/* Drops the lock at times. */
static void commit_choose_road(struct as_log *log)
{
	struct as_cache *cache = log->cache;
	struct as_block *block = as_unlogged_first(&cache->unlogged->undecided);
	unsigned int sent = 0;

	if (!block || !(log->round.takes_detour || commit_prefers_members(log, block->member)))
		return;

	commit_take_detour(log);
	while ((block = as_unlogged_first(&cache->unlogged->undecided))) {
		as_unlogged_await(block);
		if (block->dirty)
			as_dirty_make_due(block);
		if (++sent % AS_BLOCKS_PER_HOLD == 0)
			as_cache_yield(cache);
	}
	as_cache_kick(cache);
}

/* Building a record */

/* Records are in sectors of the volume, where a block's may lie far apart. */
static void commit_copy_block(struct as_log *log, struct as_record *record, struct as_block *block)
{
	u32 unit = block->member->stripe->layout.unit, within;
	u8 mask = block->unlogged;

	while (mask) {
		sector_t start = as_block_start(block->index) + __ffs(mask);
		struct as_extent extent = { .sector = as_member_sector(block->member, start) };

		div_u64_rem(start, unit, &within);
		extent.sectors = min(as_mask_run(mask, start), unit - within);
		as_record_add_data(record, log->device.buffer, extent,
				   block->data + to_bytes(__ffs(mask)));
		mask &= ~as_mask(block->index, start, start + extent.sectors);
	}
	as_unlogged_remove(block);
}

/* Returns how many blocks it took. */
static unsigned long commit_gather(struct as_log *log, struct as_record *record,
				   struct list_head *blocks)
{
	unsigned long taken = 0;
	struct as_block *block;

	for (; as_record_has_room(record) && (block = as_unlogged_first(blocks)); taken++)
		commit_copy_block(log, record, block);
	return taken;
}

static bool commit_has_data(struct as_unlogged *books)
{
	return !list_empty(&books->due) || !list_empty(&books->undecided);
}

/* Fills the record, and takes the waiters who need no more than that. */
static void commit_build(struct as_log *log, struct as_step *step)
{
	struct as_unlogged *books = log->cache->unlogged;
	unsigned long decided;

	commit_gather(log, &step->record, &books->due);
	decided = commit_gather(log, &step->record, &books->undecided);
	log->round.undecided -= min(log->round.undecided, decided);
	if (step->record.count)
		books->built = as_writer_next_sequence(log);

	as_unlogged_take_fua(books, &step->fua_writes);
	if (!list_empty(&books->due) && list_empty(&step->fua_writes))
		return;
	step->must_settle = books->must_settle;
	books->must_settle = false;
	if (!commit_has_data(books) && list_empty(&books->awaited))
		commit_end_round(log, step);
}

/* Returns false if the log has to be opened or to have room first. */
static bool commit_plan(struct as_log *log, struct as_step *step, bool *has_more)
{
	struct as_unlogged *books = log->cache->unlogged;
	bool is_ready;

	as_cache_lock(log->cache);
	books->backlog = as_road_backlog(&log->speed);
	if (list_empty(&log->round.flushes) && !list_empty(&books->flushes))
		commit_begin_round(log);
	commit_choose_road(log);

	is_ready = !commit_has_data(books) || as_writer_is_ready(log);
	if (is_ready)
		commit_build(log, step);
	*has_more = commit_has_data(books) ||
		    (list_empty(&log->round.flushes) && !list_empty(&books->flushes));
	as_cache_unlock(log->cache);
	return is_ready;
}

/* Writing it */

static int commit_write(struct as_log *log, struct as_step *step)
{
	int r = step->record.count ? as_writer_append(log, &step->record) : 0;

	if (!r && (step->must_settle || !list_empty(&step->flushes)))
		r = as_settle(log);
	return r;
}

/* As on a volume without a log, each flush tries again what a member has failed to take. */
static int commit_retry_failed(struct as_log *log, struct as_step *step)
{
	if (list_empty(&step->flushes) || !as_census_of(&log->cache->census, AS_FAILURES))
		return 0;
	return as_drain(log->cache, AS_FOR_COMMIT);
}

/* Returns whether there is more to do at once. */
static bool commit_step(struct as_log *log, struct as_step *step)
{
	bool has_more = false;
	int r;

	if (as_log_is_sealed(log)) {
		r = -EIO;
	} else if (commit_plan(log, step, &has_more)) {
		r = commit_write(log, step);
	} else {
		r = as_writer_get_ready(log);
		if (r)
			commit_take_all_waiters(log, step);
		has_more = !r;
	}

	if (r && as_log_is_sealed(log))
		commit_without_log(log, step);
	else if (r || !list_empty(&step->flushes) || !list_empty(&step->fua_writes))
		commit_end(log, step, r, r ?: commit_retry_failed(log, step));
	return has_more;
}

/* Whoever makes more work for it, a waiter or the last awaited destage, queues it again. */
void as_commit_work(struct work_struct *work)
{
	struct as_log *log = container_of(work, struct as_log, commit_work);
	struct as_step step = { .record.kind = AS_RECORD_DATA };

	INIT_LIST_HEAD(&step.flushes);
	INIT_LIST_HEAD(&step.fua_writes);
	if (!READ_ONCE(log->is_stopped) && commit_step(log, &step))
		queue_work(log->committer, work);
}
