// SPDX-License-Identifier: GPL-2.0-only
#include "cache/drain.h"
#include "log/keeper.h"

/* Checkpoints follow the buffer's age limit, but each costs a write to every member. */
#define SHORTEST_PERIOD	(5 * HZ)

/* After this long without a record the log is closed, and a crash does not need it. */
#define IDLE_TIME	(10 * HZ)

#define RETRY_TIME	(5 * HZ)
#define PACE_TIME	(HZ / 50)

/*
 * Space comes free all at once, at the end of a checkpoint.  So that writers are slowed
 * and not stopped, a part of the ring is handed out only as the drain gets on.
 */
#define PACED_PARTS	4

/* With @left of @total blocks still to drain. */
static void keeper_set_limit(struct as_log *log, unsigned long left, unsigned long total)
{
	u64 blocks = log->anchor.ring.blocks;

	lockdep_assert_held(&log->lock);
	log->limit = log->anchor.tail.position + blocks -
		     div64_ul(blocks / PACED_PARTS * min(left, total), max(total, 1UL));
}

static bool keeper_is_half_full(struct as_log *log)
{
	return log->head - log->anchor.tail.position >= log->anchor.ring.blocks / 2;
}

static bool keeper_has_records(struct as_log *log)
{
	return log->newest.sequence != log->anchor.tail.sequence;
}

static unsigned long keeper_period(struct as_log *log)
{
	return max_t(unsigned long, SHORTEST_PERIOD,
		     msecs_to_jiffies(READ_ONCE(log->cache->settings.max_age_ms)));
}

/* Checkpoints */

static int keeper_drain(struct as_log *log)
{
	struct as_cache *cache = log->cache;
	unsigned long total, left;

	as_drain_begin(cache, AS_FOR_CHECKPOINT);
	total = as_drain_left(cache, AS_FOR_CHECKPOINT);
	do {
		wait_event_timeout(cache->worked, as_drain_has_ended(cache, AS_FOR_CHECKPOINT),
				   PACE_TIME);
		left = as_drain_left(cache, AS_FOR_CHECKPOINT);
		spin_lock(&log->lock);
		keeper_set_limit(log, left, total);
		spin_unlock(&log->lock);
		wake_up_all(&cache->worked);
	} while (left);
	return as_drain_end(cache, AS_FOR_CHECKPOINT);
}

/* Any copy may be the one that a recovery finds, so the old tail stays until all have moved. */
static int keeper_checkpoint(struct as_log *log, struct as_anchor *anchor)
{
	int r = keeper_drain(log) ?:
		as_drain_flush_members(log->cache, AS_FOR_CHECKPOINT, AS_FLUSH_WRITTEN, true);

	if (r)
		return r;
	if (as_anchors_write(&log->anchors, anchor) < log->anchors.count) {
		as_log_fail(log, "a member did not take its anchor");
		return -EIO;
	}
	as_log_retire(log, anchor->tail.sequence);
	as_count(log->cache, AS_LOG_CHECKPOINTS, 1);
	return 0;
}

/* If one is due, sets @anchor to what it should leave. */
static bool keeper_begin_checkpoint(struct as_log *log, struct as_anchor *anchor)
{
	bool is_due;

	spin_lock(&log->lock);
	is_due = !log->seals && keeper_has_records(log) &&
		 (log->wants_checkpoint || keeper_is_half_full(log) ||
		  time_is_before_eq_jiffies(log->checkpoint_at));
	if (is_due) {
		*anchor = log->anchor;
		anchor->tail = log->newest;
		log->checkpoint_at = jiffies + keeper_period(log);
	}
	log->is_in_checkpoint = is_due;
	spin_unlock(&log->lock);
	return is_due;
}

static void keeper_end_checkpoint(struct as_log *log, const struct as_anchor *anchor, int error)
{
	spin_lock(&log->lock);
	log->is_in_checkpoint = false;
	log->wants_checkpoint = false;
	if (error) {
		log->failed_checkpoints++;
		log->checkpoint_at = jiffies + RETRY_TIME;
	} else {
		log->anchor = *anchor;
		keeper_set_limit(log, 1, 1);
	}
	spin_unlock(&log->lock);
	wake_up_all(&log->cache->worked);
}

/* Jiffies until the next look. */
static unsigned long keeper_delay(struct as_log *log, bool has_failed)
{
	long delay = IDLE_TIME;

	spin_lock(&log->lock);
	if (keeper_is_half_full(log) && !has_failed)
		delay = 0;
	else if (keeper_has_records(log))
		delay = min_t(long, delay, log->checkpoint_at - jiffies);
	spin_unlock(&log->lock);
	return max(delay, 0L);
}

void as_keeper_work(struct work_struct *work)
{
	struct as_log *log = container_of(to_delayed_work(work), struct as_log, keep_work);
	struct as_anchor anchor;
	int r = 0;

	if (keeper_begin_checkpoint(log, &anchor)) {
		r = keeper_checkpoint(log, &anchor);
		keeper_end_checkpoint(log, &anchor, r);
	}
	if (as_log_is_sealed(log))
		return;
	if (as_keeper_is_idle(log))
		mod_delayed_work(log->committer, &log->tidy_work, 0);
	queue_delayed_work(log->keeper, &log->keep_work, keeper_delay(log, r));
}

/* The committer's side */

/* The log has been opened, or a volume with an open log has been resumed. */
void as_keeper_start(struct as_log *log)
{
	spin_lock(&log->lock);
	log->wants_checkpoint = false;
	keeper_set_limit(log, 1, 1);
	spin_unlock(&log->lock);
	queue_delayed_work(log->keeper, &log->keep_work, SHORTEST_PERIOD);
}

void as_keeper_stop(struct as_log *log)
{
	cancel_delayed_work_sync(&log->keep_work);
}

void as_keeper_note_record(struct as_log *log, const struct as_record *record)
{
	bool must_wake;

	spin_lock(&log->lock);
	if (!keeper_has_records(log))
		log->checkpoint_at = jiffies + keeper_period(log);
	must_wake = !keeper_is_half_full(log) && !log->is_in_checkpoint;
	log->newest = (struct as_tail) { record->position, record->sequence };
	log->head = record->position + as_record_blocks(record);
	log->written_at = jiffies;
	must_wake &= keeper_is_half_full(log);
	spin_unlock(&log->lock);

	if (must_wake)
		mod_delayed_work(log->keeper, &log->keep_work, 0);
}

bool as_keeper_is_idle(struct as_log *log)
{
	bool is_idle;

	spin_lock(&log->lock);
	is_idle = !keeper_has_records(log) && time_is_before_eq_jiffies(log->written_at + IDLE_TIME);
	spin_unlock(&log->lock);
	return is_idle;
}

static bool keeper_has_room(struct as_log *log)
{
	return log->head + AS_RESERVE_BLOCKS <= log->limit;
}

bool as_keeper_has_room(struct as_log *log)
{
	bool has_room;

	spin_lock(&log->lock);
	has_room = keeper_has_room(log);
	spin_unlock(&log->lock);
	return has_room;
}

/* Returns -EAGAIN if the wait goes on, and then sees to it that a checkpoint is coming. */
static int keeper_poll(struct as_log *log, u64 sequence, unsigned int failed_before)
{
	int r = -EAGAIN;

	spin_lock(&log->lock);
	if (keeper_has_room(log) && log->anchor.tail.sequence >= sequence) {
		r = 0;
	} else if (log->seals || log->failed_checkpoints != failed_before) {
		r = -EIO;
	} else if (!log->is_in_checkpoint && !log->wants_checkpoint) {
		log->wants_checkpoint = true;
		mod_delayed_work(log->keeper, &log->keep_work, 0);
	}
	spin_unlock(&log->lock);
	return r;
}

/* The disk queues give destages precedence meanwhile. */
static void keeper_hurry(struct as_cache *cache, int change)
{
	as_cache_lock(cache);
	as_waiting_for_data(cache, change, false);
	as_cache_unlock(cache);
}

/* Until there is room, and the record @sequence is no longer needed. */
int as_keeper_wait_for_tail(struct as_log *log, u64 sequence)
{
	unsigned int failed_before = READ_ONCE(log->failed_checkpoints);
	int r = keeper_poll(log, sequence, failed_before);

	if (r != -EAGAIN)
		return r;
	as_count(log->cache, AS_LOG_STALLS, 1);
	keeper_hurry(log->cache, 1);
	wait_event(log->cache->worked, (r = keeper_poll(log, sequence, failed_before)) != -EAGAIN);
	keeper_hurry(log->cache, -1);
	return r;
}

int as_keeper_wait_for_room(struct as_log *log)
{
	return as_keeper_wait_for_tail(log, 0);
}
