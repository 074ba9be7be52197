// SPDX-License-Identifier: GPL-2.0-only
#include "cache/ahead.h"
#include "cache/callers.h"
#include "cache/claim.h"
#include "cache/destage.h"
#include "cache/dirty.h"
#include "cache/evict.h"
#include "cache/flush.h"
#include "cache/unlogged.h"

/*
 * A dying drive can take half a minute over each write.  When it has done
 * nothing but fail for this long, what is queued for it fails untried.
 */
#define GIVE_UP_AFTER		(5 * HZ)

/* With no memory, and no reserve that is sure to come back soon. */
#define MEMORY_RETRY		(HZ / 50)

/* Destages that an idle disk is given at once, so that it can sort them. */
#define STARTS_AHEAD		32

enum as_reason {
	FOR_DUE,
	FOR_WATERMARK,
	FOR_PRESSURE,
	FOR_IDLE,
};

static const char * const reason_words[] = {
	[FOR_DUE] = "due",
	[FOR_WATERMARK] = "watermark",
	[FOR_PRESSURE] = "pressure",
	[FOR_IDLE] = "idle",
};

/* Failure */

/*
 * A claim has ended, so the held blocks are due again.  But claims that fail
 * make no dirty sector obsolete, and a string of them could hold a flush up for
 * ever: a failed write counts as a failure of the blocks that had to wait.
 * Drops the lock at times.
 */
void as_destage_unhold(struct as_member *member, bool write_failed)
{
	unsigned int parked = 0;
	struct as_block *block;

	as_member_assert_locked(member);
	if (!write_failed) {
		as_dirty_make_all_due(member, &member->dirty->held);
		return;
	}

	while (!list_empty(&member->dirty->held)) {
		block = list_first_entry(&member->dirty->held, struct as_block, age);
		if (parked++ % AS_BLOCKS_PER_HOLD == 0)
			as_flush_fail(member);
		as_epoch_release(&member->dirty->epochs, block->dirty_epoch);
		as_dirty_park(block);
		if (parked % AS_BLOCKS_PER_HOLD == 0)
			as_member_yield(member);
	}
}

static void destage_note_failure(struct as_member *member)
{
	as_flush_fail(member);
	if (!member->dirty->failing_since)
		member->dirty->failing_since = jiffies | 1;
	else if (time_after(jiffies, member->dirty->failing_since + GIVE_UP_AFTER))
		as_port_cancel(&member->port, AS_DESTAGE, &member->shard->done);
}

/* Writing */

static blk_opf_t destage_flags(struct as_block *block)
{
	/* We do our own throttling; these flags turn blk-wbt's off. */
	blk_opf_t opf = REQ_OP_WRITE | REQ_SYNC | REQ_IDLE;

	/* Merged with its neighbours again, a bad sector would fail them again. */
	return test_bit(AS_FAILED, &block->flags) ? opf | REQ_NOMERGE : opf;
}

static void destage_end_io(struct bio *bio)
{
	struct as_op *op = &container_of(bio, struct as_transfer, bio)->op;

	as_member_wrote(op->member);
	as_request_end(&op->req);
	as_op_hand_over(op);
}

/*
 * Queues the first run of sectors that is still to be written, if there is one.
 * Nearly always that is all; blocks with clean holes take a round for each run.
 */
static bool destage_next_run(struct as_transfer *destage, u64 now_ns)
{
	struct as_op *op = &destage->op;
	sector_t start = 0, end = 0;
	struct as_block *block;

	list_for_each_entry(block, &destage->blocks, order) {
		unsigned int sectors;

		if (start == end) {
			if (!block->writing)
				continue;
			start = as_block_start(block->index) + __ffs(block->writing);
			end = start;
			as_transfer_begin(destage, destage_flags(block), destage_end_io);
		}

		sectors = as_mask_run(block->writing, end);
		if (block->index != as_block_of(end) || !sectors)
			break;
		as_transfer_add(destage, block->frozen + to_bytes(end % AS_BLOCK_SECTORS),
				sectors);
		end += sectors;
	}
	if (start == end)
		return false;

	destage->run_start = start;
	destage->run_end = end;
	as_count(op->member->cache, AS_DESTAGES, 1);
	as_count(op->member->cache, AS_DESTAGE_BYTES, to_bytes(end - start));
	as_transfer_queue(destage, start, AS_DESTAGE, now_ns);
	return true;
}

static void destage_settle_block(struct as_block *block)
{
	struct as_member *member = block->member;

	as_block_thaw(block);
	as_epoch_release(&member->dirty->epochs, block->writing_epoch);

	if (block->writing) {
		if (block->dirty)
			as_epoch_release(&member->dirty->epochs, block->dirty_epoch);
		block->dirty |= block->writing;
		block->writing = 0;
		as_dirty_park(block);
		return;
	}

	as_dirty_recovered(block);
	if (!block->dirty) {
		as_block_move(block, AS_CLEAN);
		return;
	}
	as_block_move(block, AS_DIRTY);
	as_unlogged_missed(block);
	if (list_empty(&block->age))
		as_dirty_make_due(block);
}

static void destage_finish(struct as_op *op)
{
	struct as_transfer *destage = as_transfer_of(op);
	struct as_member *member = op->member;
	struct as_block *block, *next;

	WRITE_ONCE(member->destaged_writes, atomic_long_read(&member->writes));
	as_member_report(member, destage->bio.bi_status);
	if (destage->bio.bi_status) {
		destage_note_failure(member);
	} else {
		member->dirty->failing_since = 0;
		list_for_each_entry(block, &destage->blocks, order) {
			block->writing &= ~as_mask(block->index, destage->run_start,
						   destage->run_end);
			if (block->unlogged)
				as_unlogged_destaged(block);
		}
		if (destage_next_run(destage, ktime_get_ns()))
			return;
	}

	list_for_each_entry_safe(block, next, &destage->blocks, order)
		destage_settle_block(block);
	as_op_remove(op, &member->claims->destaging);
	as_claim_release(op);
	as_transfer_free(destage);
	as_evict_excess(member->shard);
	as_flush_poll(member);
}

/* Gathering */

/* Failed blocks go one by one, so that a bad sector holds back no other block. */
static bool block_may_join(struct as_block *block)
{
	return block && block->state == AS_DIRTY && !test_bit(AS_FAILED, &block->flags) &&
	       !(as_member_has_claims(block->member) && as_claim_on(block));
}

static bool blocks_touch(struct as_block *low, struct as_block *high)
{
	return low->index + 1 == high->index && low->writer.group == high->writer.group &&
	       as_is_idle(low->writer) == as_is_idle(high->writer) &&
	       (low->dirty & BIT(AS_BLOCK_SECTORS - 1)) && (high->dirty & BIT(0));
}

static struct as_block *block_after(struct as_block *block)
{
	return as_store_next(block, block->member->sectors);
}

/* A reader may have to wait for one destage, so it takes half an access at most. */
static unsigned int destage_most_blocks(struct as_member *member)
{
	return as_min(as_block_of(as_port_seek_sectors(&member->port) / 2), AS_TRANSFER_BLOCKS);
}

/* Counts the blocks that can be written with *@first, and moves it to their start. */
static unsigned int destage_gather(struct as_block **first, unsigned int most)
{
	struct as_block *other, *last = *first;
	unsigned int blocks = 1;

	if (test_bit(AS_FAILED, &last->flags))
		return 1;

	for (; blocks < most; blocks++, *first = other) {
		other = as_store_prev(*first);
		if (!block_may_join(other) || !blocks_touch(other, *first))
			break;
	}
	for (; blocks < most; blocks++, last = other) {
		other = block_after(last);
		if (!block_may_join(other) || !blocks_touch(last, other))
			break;
	}
	return blocks;
}

static void destage_take_block(struct as_transfer *destage, struct as_block *block,
			       enum as_reason why)
{
	block->frozen = block->data;
	block->writing = block->dirty;
	block->writing_epoch = block->dirty_epoch;
	block->dirty = 0;
	list_del_init(&block->age);
	as_block_move_to_destage(block, &destage->blocks);
	if (why == FOR_IDLE)
		as_ahead_note_destage(block);
}

/* Takes @blocks that follow each other in the index, from @block on. */
static void destage_take(struct as_transfer *destage, struct as_block *block, unsigned int blocks,
			 enum as_reason why)
{
	struct as_op *op = &destage->op;
	struct as_block *oldest = block;

	op->start = as_block_start(block->index) + __ffs(block->dirty);
	destage->issuer = block->writer;
	destage_take_block(destage, block, why);
	while (--blocks) {
		block = block_after(block);
		destage_take_block(destage, block, why);
		if (time_before32(block->dirtied, oldest->dirtied))
			oldest = block;
	}
	op->end = as_block_start(block->index) + fls(block->writing);
	op->req.deadline = as_dirty_expiry(oldest);
}

/*
 * Takes @victim off the due and LRW lists, by writing it if it can be written.
 * Returns false for lack of memory.
 */
static bool destage_start(struct as_block *victim, u64 now_ns, enum as_reason why)
{
	struct as_member *member = victim->member;
	struct as_block *block = victim;
	struct as_transfer *destage;
	unsigned int blocks;
	struct as_op *claim;

	if (victim->state == AS_WRITING) {
		list_del_init(&victim->age);
		return true;
	}
	claim = as_claim_on(victim);
	if (claim) {
		/* Anybody's flush may be waiting for this block. */
		as_request_promote(&claim->req, (struct as_issuer) { });
		as_block_move(victim, AS_ASIDE);
		list_move_tail(&victim->age, &member->dirty->held);
		return true;
	}

	blocks = destage_gather(&block, destage_most_blocks(member));
	destage = as_transfer_new(member, blocks);
	if (!destage) {
		block = victim;
		blocks = destage_gather(&block, AS_SMALL_TRANSFER_BLOCKS);
		destage = as_transfer_from_reserve(member);
		if (!destage)
			return false;
	}

	destage_take(destage, block, blocks, why);
	destage->op.finish = destage_finish;
	as_op_insert(&destage->op, &member->claims->destaging);
	as_trace(destage, member, destage->op.start, destage->op.end - destage->op.start,
		 reason_words[why]);
	return destage_next_run(destage, now_ns);
}

/* Choosing */

static long blocks_waiting(const struct as_cache *cache)
{
	return as_census_of(&cache->census, AS_DIRTY) + as_census_of(&cache->census, AS_ASIDE);
}

static bool destage_batch_is_ready(struct as_cache *cache)
{
	struct as_watermarks *marks = &cache->destager->marks;
	bool is_ready;
	long dirty;

	spin_lock(&cache->lock);
	dirty = as_census_dirty(&cache->census);
	if (as_watermarks_update(marks, dirty))
		trace_adaptstripe_watermark(cache->devt, marks->destaging, dirty);
	if (marks->destaging)
		as_callers_note_watermark(cache->callers);
	is_ready = as_census_of(&cache->census, AS_DIRTY) &&
		   as_watermarks_batch(marks, blocks_waiting(cache), dirty - blocks_waiting(cache));
	spin_unlock(&cache->lock);
	return is_ready;
}

/* The holder of @shard has filled the buffer some more. */
void as_destage_check(struct as_shard *shard)
{
	as_shard_publish(shard);
	if (destage_batch_is_ready(shard->cache))
		as_cache_kick(shard->cache);
}

/* The shard to destage from next, if any.  @member is set only for a block that is due. */
static struct as_shard *destage_choose(struct as_cache *cache, bool batch, enum as_reason *why,
				       struct as_member **member)
{
	u64 runner_up;

	*why = FOR_DUE;
	*member = as_schedule_next(cache);
	if (*member)
		return (*member)->shard;

	if (batch && blocks_waiting(cache) > (long)READ_ONCE(cache->destager->marks.low))
		*why = FOR_WATERMARK;
	else if (as_store_shortfall(cache) > as_census_of(&cache->census, AS_WRITING))
		*why = FOR_PRESSURE;
	else
		return NULL;
	return as_shard_oldest(cache, AS_LRW, &runner_up);
}

/* What destage_choose() has chosen may be gone by now.  Returns false for lack of memory. */
static bool destage_start_in(struct as_shard *shard, struct as_member *member, u64 now_ns,
			     enum as_reason why)
{
	struct as_block *victim;
	bool has_memory = true;

	as_shard_lock(shard);
	victim = member ? as_dirty_first_due(member) : as_shard_first(shard, AS_LRW);
	if (victim && !shard->cache->suspended)
		has_memory = destage_start(victim, now_ns, why);
	if (member && !as_dirty_first_due(member))
		as_dirty_leave_schedule(member);
	as_shard_unlock(shard);
	return has_memory;
}

/* A claimed block would hold up nobody, so it is left for a later round. */
static void destage_ahead(struct as_member *member, unsigned long age, u64 now_ns)
{
	struct as_block *block;
	unsigned int i;

	for (i = 0; i < STARTS_AHEAD; i++) {
		block = as_dirty_first_ahead(member, age);
		if (!block || as_claim_on(block) || !destage_start(block, now_ns, FOR_IDLE))
			return;
	}
}

static void destage_use_idle_disks(struct as_cache *cache, u64 now_ns)
{
	unsigned long age = as_ahead_age(cache);
	struct as_member *member;

	if (!age)
		return;
	as_for_each_member(member, cache) {
		if (list_empty(&member->dirty->aging))
			continue;
		as_schedule_arm(cache, jiffies + age);
		if (!as_port_is_unwanted(&member->port))
			continue;
		as_member_lock(member);
		if (!cache->suspended)
			destage_ahead(member, age, now_ns);
		as_member_unlock(member);
	}
}

/* Starts all that is due or owed, and a batch if one is ready.  For the worker. */
void as_destage_run(struct as_cache *cache)
{
	/* Writers that keep pace must not keep the worker from its other jobs. */
	long quota = as_census_dirty(&cache->census);
	bool batch = destage_batch_is_ready(cache);
	u64 now_ns = ktime_get_ns();
	struct as_member *member;
	struct as_shard *shard;
	enum as_reason why;

	/* Members may come and go then.  as_engine_stop() waits for a run that has got further. */
	if (READ_ONCE(cache->suspended))
		return;
	while (!READ_ONCE(cache->suspended) &&
	       (shard = destage_choose(cache, batch, &why, &member))) {
		if (!destage_start_in(shard, member, now_ns, why)) {
			as_schedule_arm(cache, jiffies + MEMORY_RETRY);
			break;
		}
		if (--quota <= 0) {
			as_cache_kick(cache);
			break;
		}
		cond_resched();
	}
	destage_use_idle_disks(cache, now_ns);
}
