// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>
#include <linux/moduleparam.h>

#include "cache/dirty.h"
#include "cache/drain.h"

#define DRAIN_RETRY_MS 250

static unsigned int drain_seconds = 5;
module_param(drain_seconds, uint, 0644);
MODULE_PARM_DESC(drain_seconds,
		 "How long suspend, removal and shutdown retry a member that fails its writes");

void as_drain_begin(struct as_cache *cache, enum as_drainer who)
{
	struct as_member *member;

	as_cache_lock(cache);
	as_for_each_member(member, cache)
		as_flush_begin_drain(member, who);
	as_cache_unlock(cache);
}

/* The blocks that the drain still waits for. */
unsigned long as_drain_left(struct as_cache *cache, enum as_drainer who)
{
	struct as_member *member;
	unsigned long blocks = 0;

	as_cache_lock(cache);
	as_for_each_member(member, cache)
		blocks += as_epoch_left(&member->dirty->epochs,
					as_drain_of(member, who)->flush.ticket);
	as_cache_unlock(cache);
	return blocks;
}

/* A condition for cache->worked. */
bool as_drain_has_ended(struct as_cache *cache, enum as_drainer who)
{
	struct as_member *member;

	as_for_each_member(member, cache)
		if (READ_ONCE(as_drain_of(member, who)->is_draining))
			return false;
	return true;
}

int as_drain_end(struct as_cache *cache, enum as_drainer who)
{
	struct as_member *member;
	int r = 0;

	wait_event(cache->worked, as_drain_has_ended(cache, who));
	as_cache_lock(cache);
	as_for_each_member(member, cache)
		if (as_drain_of(member, who)->flush.failed)
			r = -EIO;
	as_cache_unlock(cache);
	return r;
}

/* Tries once to write all that is dirty now. */
int as_drain(struct as_cache *cache, enum as_drainer who)
{
	as_drain_begin(cache, who);
	return as_drain_end(cache, who);
}

/* This may be the data's last chance, so sit out a short outage. */
void as_drain_patiently(struct as_cache *cache)
{
	unsigned long until = jiffies + min(READ_ONCE(drain_seconds), 3600U) * HZ;

	while (as_drain(cache, AS_FOR_CONTROL)) {
		if (time_after_eq(jiffies, until)) {
			DMERR("%s: dirty data remains after the drain", cache->name);
			break;
		}
		msleep(DRAIN_RETRY_MS);
	}
}

/* A member that queues its I/O, as multipath may, would keep a needless flush for ever. */
static bool member_needs_flush(struct as_member *member, enum as_flush_scope scope)
{
	unsigned long flushed = READ_ONCE(member->flushed_writes);

	if (scope == AS_FLUSH_DESTAGED)
		return (long)(READ_ONCE(member->destaged_writes) - flushed) > 0;
	if (scope != AS_FLUSH_WRITTEN && !READ_ONCE(member->was_flushed))
		return true;
	if (scope == AS_FLUSH_UNLOGGED)
		return (long)(READ_ONCE(member->bypassed_writes) - flushed) > 0;
	return atomic_long_read(&member->writes) != flushed;
}

static void drain_flush_end_io(struct bio *bio)
{
	complete(&container_of(bio, struct as_drain, bio)->flushed);
}

static void drain_send_flush(struct as_member *member, struct as_drain *drain)
{
	drain->writes_before = atomic_long_read(&member->writes);
	init_completion(&drain->flushed);
	bio_init(&drain->bio, member->dev->bdev, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	drain->bio.bi_end_io = drain_flush_end_io;
	submit_bio(&drain->bio);
}

static int drain_wait_for_flush(struct as_member *member, struct as_drain *drain, bool must_report)
{
	wait_for_completion_io(&drain->flushed);
	bio_uninit(&drain->bio);
	if (!drain->bio.bi_status) {
		as_member_flushed(member, drain->writes_before);
		return 0;
	}

	DMERR_LIMIT("%s: %s failed a flush", member->cache->name, member->dev->name);
	as_member_report(member, BLK_STS_IOERR);
	as_member_lock(member);
	member->dirty->flush_must_fail |= must_report;
	as_member_unlock(member);
	return -EIO;
}

/* All at once.  With @must_report, a failure also fails the member's next flush. */
int as_drain_flush_members(struct as_cache *cache, enum as_drainer who, enum as_flush_scope scope,
			   bool must_report)
{
	struct as_member *member;
	int r = 0;

	as_for_each_member(member, cache) {
		struct as_drain *drain = as_drain_of(member, who);

		drain->is_flushing = cache->is_writable && member_needs_flush(member, scope);
		if (drain->is_flushing)
			drain_send_flush(member, drain);
	}
	as_for_each_member(member, cache)
		if (as_drain_of(member, who)->is_flushing)
			r = drain_wait_for_flush(member, as_drain_of(member, who), must_report) ?: r;
	return r;
}

/* A reader that has joined one of these goes to the member by itself. */
void as_drain_cancel_prefetch(struct as_cache *cache)
{
	struct as_member *member;

	as_cache_lock(cache);
	as_for_each_member(member, cache) {
		as_port_cancel(&member->port, AS_SPECULATION, &member->shard->done);
		as_port_cancel(&member->port, AS_IDLE, &member->shard->done);
	}
	as_cache_unlock(cache);
}

static bool drain_has_transfers(struct as_cache *cache)
{
	bool has;

	as_cache_lock(cache);
	has = as_census_of(&cache->census, AS_TRANSFERS);
	as_cache_unlock(cache);
	return has;
}

/* Waits until no fill or destage is under way. */
void as_drain_transfers(struct as_cache *cache)
{
	do {
		wait_event(cache->worked, !as_census_of(&cache->census, AS_TRANSFERS));
	} while (drain_has_transfers(cache));
}

/* Whether the cache owes neither data to a member nor an error to a flush. */
bool as_drain_is_settled(struct as_cache *cache)
{
	struct as_member *member;
	bool owes;

	as_cache_lock(cache);
	owes = as_census_dirty(&cache->census);
	as_for_each_member(member, cache)
		owes |= member->dirty->flush_must_fail;
	as_cache_unlock(cache);
	return !owes;
}
