// SPDX-License-Identifier: GPL-2.0-only
#include "cache/callers.h"
#include "cache/store.h"
#include "cache/unlogged.h"

/* Beside the time that a disk takes for it, the copy of a smaller request is nothing. */
#define COSTLY_SECTORS	(64 * AS_SECTORS_PER_KIB)

/* Members that are busy for more of the time than this are the limit themselves. */
#define BUSY_PERCENT	90

/* Writers who spend less of their time in the volume than this set their own pace. */
#define HELD_UP_PERCENT	25

/* Readers with fewer pieces waiting cannot outrun prefetch. */
#define TRIAL_PIECES	3

/* After the buffer has reached its high watermark, this is long enough to begin a trial. */
#define OVERFLOW_TIME	(HZ / 2)

/* A crowd thins out now and then, so it is remembered. */
#define CROWD_TIME	(HZ / 10)

static u8 caller_task_slot(void)
{
	return current->pid % AS_TASK_SLOTS;
}

static atomic_t *caller_account(struct as_caller caller)
{
	struct as_callers *callers = caller.io->op.member->cache->callers;

	return &callers->run_sectors[op_is_write(caller.io->opf)]
				    [caller.run - caller.streams->detector.runs];
}

/* The piece has been cut to its size, and will not be done before a member has acted. */
void as_caller_waits(struct as_caller caller)
{
	struct as_io *io = caller.io;
	struct as_callers *callers = io->op.member->cache->callers;
	unsigned int waiting = atomic_inc_return(&callers->waiting);

	lockdep_assert_held(&callers->lock);
	callers->most_waiting = max(callers->most_waiting, waiting);
	io->account = caller_account(caller);
	io->account_sectors = io->op.end - io->op.start;
	atomic_add(io->account_sectors, io->account);
	if (op_is_write(io->opf)) {
		io->task_slot = caller_task_slot();
		atomic_inc(&callers->task_writes[io->task_slot]);
	}
}

void as_caller_flushes(struct as_cache *cache)
{
	struct as_callers *callers = cache->callers;

	spin_lock(&callers->lock);
	as_habit_flush(&callers->habit, atomic_read(&callers->task_writes[caller_task_slot()]));
	spin_unlock(&callers->lock);
}

/* For a piece that was served from memory.  If this returns true, it is ended from here. */
bool as_caller_is_sounded(struct as_caller caller)
{
	struct as_callers *callers = caller.io->op.member->cache->callers;

	if (!caller.run || !as_sounding_is_on(&callers->sounding))
		return false;
	spin_lock(&callers->lock);
	as_caller_waits(caller);
	spin_unlock(&callers->lock);
	as_sounding_hold(&callers->sounding, caller.io);
	return true;
}

static bool member_caches_writes(struct as_member *member)
{
	return member->port.rotates && bdev_write_cache(member->dev->bdev);
}

/*
 * Whether this write would be synced later for having been buffered.  Writes with gaps cannot
 * be joined, and a drive's cache would put each on the platter as its place comes by.
 */
static bool caller_loses_by_delay(struct as_caller caller)
{
	struct as_member *member = caller.io->op.member;
	struct bio *bio = caller.io->op.req.bio;
	bool strides = as_habit_strides(&member->cache->callers->habit, bio->bi_iter.bi_sector,
					bio_end_sector(bio));

	return READ_ONCE(member->cache->waiting.for_data) || !member->port.rotates ||
	       caller.run->request_sectors >= AS_STREAM_SECTORS ||
	       (strides && member_caches_writes(member));
}

/* With a log it is the other way round: the buffer is what makes flushes quick. */
bool as_caller_syncs_badly(struct as_caller caller, bool is_last_piece)
{
	struct as_member *member = caller.io->op.member;
	struct as_cache *cache = member->cache;
	struct as_callers *callers = cache->callers;
	struct as_layout *layout = &member->stripe->layout;
	u32 price;

	if (cache->unlogged->commit || !cache->settings.bypass_kib)
		return false;
	if (!is_last_piece)
		return as_habit_goes_through(&callers->habit);
	price = as_habit_price(caller.run->request_sectors,
			       member_caches_writes(member) ? layout->members : 0, layout->unit);
	return as_habit_write(&callers->habit, price, caller_loses_by_delay(caller));
}

/* A burst that fits into the buffer is what the buffer is for. */
static bool callers_burst_fits(struct as_cache *cache)
{
	return !as_census_of(&cache->census, AS_WRITING) &&
	       as_block_of(cache->callers->written_sectors) < cache->store->buffer_limit;
}

/* Disks that were given their first destage during the period only seem to have time. */
static bool callers_are_warming(struct as_member *member)
{
	struct as_cache *cache = member->cache;

	if (!cache->callers->written_sectors)
		return !member->port.rotates && !as_store_is_full(cache);
	return member->port.rotates ? cache->callers->burst_fitted : callers_burst_fits(cache);
}

/* How deep writers go shows only in a trial, since the buffer answers them at once. */
static void callers_end_period(struct as_member *member, u64 now_ns)
{
	struct as_cache *cache = member->cache;
	struct as_callers *callers = cache->callers;
	struct as_period period = {
		.members_have_time = true,
		.may_be_deep = true,
		.is_warming = callers_are_warming(member),
	};
	u64 busy_ns = 0, all_ns = 0, held_ns = as_gauge_read(&cache->profile.gauge, 0);
	u64 period_ns = now_ns - callers->pace.since_ns;
	struct as_member *other;

	/* A disk counts once for each line that uses it, in both sums. */
	as_for_each_member(other, cache) {
		busy_ns += as_port_busy_ns(&other->port);
		all_ns += period_ns;
	}

	if (member->port.rotates) {
		/* Disks that keep up with the destages have shown more than this estimate can. */
		if (period.is_warming || !callers->written_sectors)
			period.known_rate = as_port_rate(&member->port) * member->stripe->layout.members;
		period.members_have_time = (busy_ns - callers->busy_ns) * 100 < all_ns * BUSY_PERCENT;
		period.may_be_deep = callers->written_sectors || callers->most_waiting >= TRIAL_PIECES;
		period.is_paced = callers->written_sectors &&
				  (held_ns - callers->held_ns) * 100 < period_ns * HELD_UP_PERCENT;
	} else {
		period.shuns_crowds = callers->written_sectors;
	}

	if (as_pace_end_period(&callers->pace, now_ns, period))
		as_sounding_begin(&callers->sounding, TRIAL_PIECES);
	callers->busy_ns = busy_ns;
	callers->held_ns = held_ns;
	if (!callers->pace.periods) {
		callers->most_waiting = atomic_read(&callers->waiting);
		callers->written_sectors = 0;
	}
	callers->burst_fitted = callers_burst_fits(cache);
}

/*
 * A member that does not rotate serves several callers as fast as we could copy to them.
 * This one does not need the callers' lock.
 */
bool as_callers_crowd(struct as_member *member)
{
	struct as_cache *cache = member->cache;
	u64 *until = &cache->callers->crowded_until;
	u64 now;

	if (member->port.rotates || !cache->settings.bypass_kib)
		return false;
	now = get_jiffies_64();
	if (atomic_read(&cache->profile.gauge.open) > 1 && READ_ONCE(*until) != now + CROWD_TIME)
		WRITE_ONCE(*until, now + CROWD_TIME);
	return now < READ_ONCE(*until);
}

/* Such a request is a crowd by itself. */
static bool caller_is_wide(struct as_caller caller)
{
	struct as_member *member = caller.io->op.member;

	return caller.run->request_sectors >= 2ULL * member->stripe->layout.unit &&
	       caller.run->request_sectors >= AS_STREAM_SECTORS;
}

/*
 * Drives' caches take small writes faster than we can copy them.  That begins to matter
 * when the buffer no longer absorbs those, and has to pass them on.  Beside a large writer
 * they keep the buffer, since it is not they who fill it.
 */
static bool callers_overflow(struct as_callers *callers, bool is_large)
{
	if (is_large)
		callers->overflow = false;
	else if (callers->pace.state == AS_PACE_COPYING)
		callers->overflow = jiffies - READ_ONCE(callers->watermark_at) < OVERFLOW_TIME;
	return callers->overflow;
}

static bool caller_is_costly(struct as_caller caller)
{
	struct as_member *member = caller.io->op.member;
	struct as_cache *cache = member->cache;
	bool is_large = caller.run->request_sectors >= COSTLY_SECTORS ||
			as_run_sectors(&cache->settings, caller.run) >= AS_STREAM_SECTORS;

	if (op_is_write(caller.io->opf) && member_caches_writes(member) &&
	    callers_overflow(cache->callers, is_large))
		return true;
	return is_large || caller.run->stride || !member->port.rotates;
}

static enum as_pause caller_pause(struct as_caller caller)
{
	struct as_member *member = caller.io->op.member;

	if (!member->port.rotates || atomic_read(&member->cache->callers->waiting))
		return AS_NO_PAUSE;
	return op_is_write(caller.io->opf) && member_caches_writes(member) ? AS_PAUSE_IN_CACHE :
									     AS_PAUSE_ON_DISK;
}

/* Asks once for each piece.  A hit is served in any case, but then nothing is prefetched. */
bool as_caller_needs_no_help(struct as_caller caller, bool is_hit)
{
	struct as_member *member = caller.io->op.member;
	struct as_cache *cache = member->cache;
	struct as_callers *callers = cache->callers;
	sector_t sectors = caller.io->op.end - caller.io->op.start;
	bool is_deep, rotates = member->port.rotates;
	u64 now_ns;

	lockdep_assert_held(&callers->lock);
	if (!cache->settings.bypass_kib)
		return false;
	if (as_callers_crowd(member) || (!rotates && caller_is_wide(caller)))
		return true;
	is_deep = as_streams_is_deep(caller.streams, &cache->settings, &member->stripe->layout,
				     caller.run, atomic_read(caller_account(caller)));
	if (is_deep && callers->pace.state == AS_PACE_COPYING)
		return true;

	now_ns = ktime_get_ns();
	if (as_pace_period_is_over(&callers->pace, now_ns, rotates))
		callers_end_period(member, now_ns);
	if (!caller_is_costly(caller))
		return false;

	as_pace_count(&callers->pace, sectors);
	if (op_is_write(caller.io->opf))
		callers->written_sectors += sectors;
	if (is_hit)
		return is_deep || callers->pace.state != AS_PACE_COPYING;
	return as_pace_sends_direct(&callers->pace, now_ns, caller_pause(caller)) || is_deep;
}
