// SPDX-License-Identifier: GPL-2.0-only
/*
 * Destaging: a dirty block's life until it is clean.
 *
 * A block is chosen because it is due (a flush waits for it, it has reached the
 * age limit, or its retry has come) or because the watermarks ask for the least
 * recently written.  It takes along its dirty neighbours on the member.
 *
 * A destage freezes its blocks' pages and turns their dirty bits into writing
 * bits.  If it fails they turn back, and the blocks are parked for a retry.
 */
#include "cache/trace.h"
#include "volume.h"

#define FIRST_BACKOFF		(HZ / 10)
#define LONGEST_BACKOFF		(5 * HZ)

/*
 * A dying drive can take half a minute over each write.  When it has done
 * nothing but fail for this long, what is queued for it fails untried.
 */
#define GIVE_UP_AFTER		(5 * HZ)

/* With no memory, and no reserve that is sure to come back soon. */
#define MEMORY_RETRY		(HZ / 50)

/* Destages that are started before others get a turn at the lock. */
#define STARTS_PER_HOLD		64

static unsigned long max_age(struct as_volume *vol)
{
	return msecs_to_jiffies(vol->settings.max_age_ms);
}

static unsigned long expiry(struct as_block *block)
{
	unsigned long now = jiffies;

	return now - (u32)(now - block->dirtied) + max_age(block->member->vol);
}

/* Becoming dirty, and ceasing to be */

/* The sectors in @mask have just been written. */
void as_destage_dirty(struct as_block *block, u8 mask, struct as_issuer writer)
{
	struct as_member *member = block->member;

	as_count(member->vol, AS_WRITE_CANCELLED_BYTES,
		 to_bytes(hweight8(block->dirty & mask)));
	if (!block->dirty || !as_is_idle(writer))
		block->writer = writer;
	if (!block->dirty) {
		block->dirty_epoch = as_epoch_hold(&member->epochs);
		block->dirtied = jiffies;
		list_add_tail(&block->age, &member->aging);
		as_destage_arm(member->vol, expiry(block));
	}
	block->dirty |= mask;
	block->valid |= mask;
	if (block->state != AS_WRITING)
		as_block_move(block, AS_DIRTY);
}

static void mark_recovered(struct as_block *block)
{
	struct as_member *member = block->member;

	if (!test_bit(AS_FAILED, &block->flags))
		return;
	as_block_set_failed(block, false);
	if (member->failed_blocks)
		return;

	member->backoff = 0;
	member->failing_since = 0;
	DMINFO("%s: %s has taken all its dirty data", member->vol->name, member->dev->name);
	schedule_work(&member->vol->event_work);
}

/* The member has newer data than ours for the sectors in @mask. */
void as_destage_cancel(struct as_block *block, u8 mask)
{
	mask &= block->dirty;
	if (!mask)
		return;
	as_count(block->member->vol, AS_WRITE_CANCELLED_BYTES, to_bytes(hweight8(mask)));
	block->dirty &= ~mask;
	if (block->dirty)
		return;

	as_epoch_release(&block->member->epochs, block->dirty_epoch);
	list_del_init(&block->age);
	if (block->state != AS_WRITING) {
		mark_recovered(block);
		as_block_move(block, AS_CLEAN);
	}
}

/* Failure */

/*
 * Sets aside a dirty block that holds no epoch, for a retry.  It joins the open
 * epoch: the flushes that wait now can end, and each later one tries it again.
 */
void as_destage_park(struct as_block *block)
{
	struct as_member *member = block->member;

	if (!member->failed_blocks) {
		DMERR_LIMIT("%s: %s failed a write; its dirty data is kept and retried",
			    member->vol->name, member->dev->name);
		schedule_work(&member->vol->event_work);
	}
	if (!test_bit(AS_FAILED, &block->flags))
		member->flush_must_fail = true;
	as_block_set_failed(block, true);

	if (list_empty(&member->parked)) {
		member->backoff = clamp_t(unsigned long, 2 * member->backoff,
					  FIRST_BACKOFF, LONGEST_BACKOFF);
		member->retry_at = jiffies + member->backoff;
		as_destage_arm(member->vol, member->retry_at);
	}
	block->dirty_epoch = as_epoch_hold(&member->epochs);
	as_block_move(block, AS_ASIDE);
	list_move_tail(&block->age, &member->parked);
}

/*
 * A claim has ended, so the held blocks are due again.  But claims that fail
 * make no dirty sector obsolete, and a string of them could hold a flush up for
 * ever: a failed write counts as a failure of the blocks that had to wait.
 * Drops the lock at times.
 */
void as_destage_unhold(struct as_member *member, bool write_failed)
{
	unsigned int parked = 0;

	if (!write_failed) {
		list_splice_tail_init(&member->held, &member->vol->due);
		return;
	}

	while (!list_empty(&member->held)) {
		struct as_block *block = list_first_entry(&member->held, struct as_block, age);

		if (parked++ % AS_BLOCKS_PER_HOLD == 0)
			as_flush_fail(member);
		as_epoch_release(&member->epochs, block->dirty_epoch);
		as_destage_park(block);
		if (parked % AS_BLOCKS_PER_HOLD == 0)
			as_volume_yield(member->vol);
	}
}

static void note_failure(struct as_member *member)
{
	as_flush_fail(member);
	if (!member->failing_since)
		member->failing_since = jiffies | 1;
	else if (time_after(jiffies, member->failing_since + GIVE_UP_AFTER))
		as_port_cancel(&member->port, AS_DESTAGE, &member->vol->done);
}

/* Writing */

static blk_opf_t write_flags(struct as_block *block)
{
	/* We do our own throttling; these flags turn blk-wbt's off. */
	blk_opf_t opf = REQ_OP_WRITE | REQ_SYNC | REQ_IDLE;

	/* Merged with its neighbours again, a bad sector would fail them again. */
	return test_bit(AS_FAILED, &block->flags) ? opf | REQ_NOMERGE : opf;
}

/*
 * Queues the first run of sectors that is still to be written, if there is one.
 * Nearly always that is all; blocks with clean holes take a round for each run.
 */
static bool write_next_run(struct as_transfer *destage, u64 now_ns)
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
			as_transfer_begin(destage, write_flags(block));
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
	as_count(op->member->vol, AS_DESTAGES, 1);
	as_count(op->member->vol, AS_DESTAGE_BYTES, to_bytes(end - start));
	as_transfer_queue(destage, start, AS_DESTAGE, now_ns);
	return true;
}

static void settle(struct as_block *block)
{
	struct as_member *member = block->member;

	as_block_thaw(block);
	as_epoch_release(&member->epochs, block->writing_epoch);

	if (block->writing) {
		if (block->dirty)
			as_epoch_release(&member->epochs, block->dirty_epoch);
		block->dirty |= block->writing;
		block->writing = 0;
		as_destage_park(block);
		return;
	}

	mark_recovered(block);
	if (!block->dirty) {
		as_block_move(block, AS_CLEAN);
		return;
	}
	as_block_move(block, AS_DIRTY);
	if (list_empty(&block->age))
		list_add_tail(&block->age, &member->vol->due);
}

static void destage_finish(struct as_op *op)
{
	struct as_transfer *destage = as_transfer_of(op);
	struct as_member *member = op->member;
	struct as_block *block, *next;

	WRITE_ONCE(member->destaged_writes, atomic_long_read(&member->writes));
	as_member_report(member, destage->bio.bi_status);
	if (destage->bio.bi_status) {
		note_failure(member);
	} else {
		member->failing_since = 0;
		list_for_each_entry(block, &destage->blocks, order)
			block->writing &= ~as_mask(block->index, destage->run_start,
						   destage->run_end);
		if (write_next_run(destage, ktime_get_ns()))
			return;
	}

	list_for_each_entry_safe(block, next, &destage->blocks, order)
		settle(block);
	as_op_remove(op, &member->destages);
	as_write_release(op);
	as_transfer_free(destage);
	as_store_trim(&member->vol->store);
	as_flush_poll(member);
}

/* Gathering */

/* A claim that covers some of the block's dirty sectors. */
static struct as_op *claim_on(struct as_block *block)
{
	sector_t start = as_block_start(block->index), end = start + AS_BLOCK_SECTORS;
	struct as_op *op;

	as_for_each_overlap(op, &block->member->claims, start, end)
		if (block->dirty & as_mask(block->index, op->start, op->end))
			break;
	return op;
}

/* Failed blocks go one by one, so that a bad sector holds back no other block. */
static bool may_join(struct as_block *block)
{
	return block && block->state == AS_DIRTY &&
	       !test_bit(AS_FAILED, &block->flags) && !claim_on(block);
}

static bool touch(struct as_block *low, struct as_block *high)
{
	return low->index + 1 == high->index && low->writer.group == high->writer.group &&
	       as_is_idle(low->writer) == as_is_idle(high->writer) &&
	       (low->dirty & BIT(AS_BLOCK_SECTORS - 1)) && (high->dirty & BIT(0));
}

static struct as_block *following(struct as_block *block)
{
	return as_store_next(block, block->member->line->member_sectors);
}

/* A reader may have to wait for one destage, so it takes half an access at most. */
static unsigned int most_blocks(struct as_member *member)
{
	return as_min(as_block_of(as_port_seek_sectors(&member->port) / 2), AS_TRANSFER_BLOCKS);
}

/* Counts the blocks that can be written with *@first, and moves it to their start. */
static unsigned int gather(struct as_block **first, unsigned int most)
{
	struct as_block *other, *last = *first;
	unsigned int blocks = 1;

	if (test_bit(AS_FAILED, &last->flags))
		return 1;

	for (; blocks < most; blocks++, *first = other) {
		other = as_store_prev(*first);
		if (!may_join(other) || !touch(other, *first))
			break;
	}
	for (; blocks < most; blocks++, last = other) {
		other = following(last);
		if (!may_join(other) || !touch(last, other))
			break;
	}
	return blocks;
}

static void take(struct as_transfer *destage, struct as_block *block)
{
	struct as_op *op = &destage->op;

	if (list_empty(&destage->blocks)) {
		op->start = as_block_start(block->index) + __ffs(block->dirty);
		op->req.deadline = expiry(block);
		destage->issuer = block->writer;
	} else if (time_before(expiry(block), op->req.deadline)) {
		op->req.deadline = expiry(block);
	}
	op->end = as_block_start(block->index) + fls(block->dirty);

	block->frozen = block->data;
	block->writing = block->dirty;
	block->writing_epoch = block->dirty_epoch;
	block->dirty = 0;
	list_del_init(&block->age);
	as_block_move(block, AS_WRITING);
	list_add_tail(&block->order, &destage->blocks);
}

/*
 * Takes @victim off the due and LRW lists, by writing it if it can be written.
 * Returns false for lack of memory.
 */
static bool start_destage(struct as_block *victim, u64 now_ns, const char *why)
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
	claim = claim_on(victim);
	if (claim) {
		as_request_promote(&claim->req, victim->writer);
		as_block_move(victim, AS_ASIDE);
		list_move_tail(&victim->age, &member->held);
		return true;
	}

	blocks = gather(&block, most_blocks(member));
	destage = as_transfer_new(member, blocks);
	if (!destage) {
		block = victim;
		blocks = gather(&block, AS_SMALL_TRANSFER_BLOCKS);
		destage = as_transfer_from_reserve(member);
		if (!destage)
			return false;
	}

	take(destage, block);
	while (--blocks) {
		block = following(block);
		take(destage, block);
	}
	destage->op.finish = destage_finish;
	as_op_insert(&destage->op, &member->destages);
	as_trace(destage, member, destage->op.start, destage->op.end - destage->op.start, why);
	return write_next_run(destage, now_ns);
}

/* Choosing */

static u64 dirty_waiting(struct as_store *store)
{
	return store->count[AS_DIRTY] + store->count[AS_ASIDE];
}

static bool batch_is_ready(struct as_volume *vol)
{
	struct as_store *store = &vol->store;
	unsigned long dirty = as_store_dirty(store);

	if (as_watermarks_update(&vol->marks, dirty))
		trace_adaptstripe_watermark(vol->devt, vol->marks.destaging, dirty);
	return store->count[AS_DIRTY] &&
	       as_watermarks_batch(&vol->marks, dirty_waiting(store),
				   dirty - dirty_waiting(store));
}

/* The buffer has filled up some more. */
void as_destage_check(struct as_volume *vol)
{
	if (batch_is_ready(vol))
		as_volume_kick(vol);
}

/* The block to destage next, if any, and the reason for the trace. */
static struct as_block *choose_victim(struct as_volume *vol, bool batch, const char **why)
{
	struct as_store *store = &vol->store;

	*why = "due";
	if (!list_empty(&vol->due))
		return list_first_entry(&vol->due, struct as_block, age);

	if (batch && dirty_waiting(store) > vol->marks.low)
		*why = "watermark";
	else if (as_store_shortfall(store) > (long)store->count[AS_WRITING])
		*why = "pressure";
	else
		return NULL;
	return list_first_entry_or_null(&store->lrw, struct as_block, order);
}

/* Starts all that is due or owed, and a batch if one is ready.  Drops the lock at times. */
void as_destage_run(struct as_volume *vol)
{
	/* Writers that keep pace must not keep the worker from its other jobs. */
	unsigned long quota = as_store_dirty(&vol->store);
	bool batch = batch_is_ready(vol);
	u64 now_ns = ktime_get_ns();
	struct as_block *victim;
	const char *why;

	while (!vol->suspended && (victim = choose_victim(vol, batch, &why))) {
		if (!start_destage(victim, now_ns, why)) {
			as_destage_arm(vol, jiffies + MEMORY_RETRY);
			break;
		}
		if (!--quota) {
			as_volume_kick(vol);
			break;
		}
		if (quota % STARTS_PER_HOLD == 0)
			as_volume_yield(vol);
	}
}

/* The age limit and the retries share one timer. */

void as_destage_arm(struct as_volume *vol, unsigned long when)
{
	long delay = when - jiffies;

	if (vol->suspended || (vol->timer_armed && !time_before(when, vol->timer_at)))
		return;
	vol->timer_armed = true;
	vol->timer_at = when;
	/* The timer wheel can be an eighth late, so aim short and aim again. */
	mod_delayed_work(vol->wq, &vol->timer, delay > 0 ? delay - delay / 8 : 0);
}

static void expire(struct as_member *member)
{
	struct as_volume *vol = member->vol;
	unsigned long horizon = jiffies;
	unsigned int expired = 0;
	struct as_block *block;

	while ((block = list_first_entry_or_null(&member->aging, struct as_block, age))) {
		if (time_after(expiry(block), horizon)) {
			as_destage_arm(vol, expiry(block));
			break;
		}
		list_move_tail(&block->age, &vol->due);
		/* Those that are nearly as old come along, to make it a batch. */
		if (!expired++)
			horizon = jiffies + max_age(vol) / 4;
		if (expired % AS_BLOCKS_PER_HOLD == 0)
			as_volume_yield(vol);
	}
}

static void retry(struct as_member *member)
{
	if (list_empty(&member->parked))
		return;
	if (time_before(jiffies, member->retry_at))
		as_destage_arm(member->vol, member->retry_at);
	else
		list_splice_tail_init(&member->parked, &member->vol->due);
}

void as_destage_timer(struct work_struct *work)
{
	struct as_volume *vol = container_of(to_delayed_work(work), struct as_volume, timer);
	struct as_member *member;

	as_volume_lock(vol);
	vol->timer_armed = false;
	as_for_each_member(member, vol) {
		expire(member);
		retry(member);
	}
	as_volume_kick(vol);
	as_volume_unlock(vol);
}
