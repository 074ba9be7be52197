// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>
#include <linux/moduleparam.h>

#include "cache/dirty.h"
#include "cache/drain.h"
#include "cache/flush.h"

#define DRAIN_RETRY_MS 250

static unsigned int drain_seconds = 5;
module_param(drain_seconds, uint, 0644);
MODULE_PARM_DESC(drain_seconds,
		 "How long suspend, removal and shutdown retry a member that fails its writes");

/* Tries once to write all that is dirty now. */
int as_drain(struct as_cache *cache)
{
	struct as_member *member;
	int r = 0;

	as_cache_lock(cache);
	as_for_each_member(member, cache)
		as_flush_begin_drain(member);
	as_cache_unlock(cache);

	as_for_each_member(member, cache) {
		wait_event(cache->worked, !READ_ONCE(member->flushes->is_draining));
		as_member_lock(member);
		if (member->flushes->drain.failed)
			r = -EIO;
		as_member_unlock(member);
	}
	return r;
}

/* This may be the data's last chance, so sit out a short outage. */
void as_drain_patiently(struct as_cache *cache)
{
	unsigned long until = jiffies + min(READ_ONCE(drain_seconds), 3600U) * HZ;

	while (as_drain(cache)) {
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
	return atomic_long_read(&member->writes) != flushed ||
	       (scope == AS_FLUSH_INHERITED && !READ_ONCE(member->was_flushed));
}

/* With @must_report, a failure also fails the member's next flush. */
int as_drain_flush_members(struct as_cache *cache, enum as_flush_scope scope, bool must_report)
{
	struct as_member *member;
	int r = 0;

	if (!cache->is_writable)
		return 0;

	as_for_each_member(member, cache) {
		unsigned long writes = atomic_long_read(&member->writes);

		if (!member_needs_flush(member, scope))
			continue;
		if (!blkdev_issue_flush(member->dev->bdev)) {
			as_member_flushed(member, writes);
			continue;
		}
		DMERR_LIMIT("%s: %s failed a flush", cache->name, member->dev->name);
		as_member_report(member, BLK_STS_IOERR);
		as_member_lock(member);
		member->dirty->flush_must_fail = must_report;
		as_member_unlock(member);
		r = -EIO;
	}
	return r;
}

/* A reader that has joined one of these goes to the member by itself. */
void as_drain_cancel_prefetch(struct as_cache *cache)
{
	struct as_member *member;

	as_cache_lock(cache);
	as_for_each_member(member, cache) {
		as_port_cancel(&member->port, AS_SPECULATION, &cache->done);
		as_port_cancel(&member->port, AS_IDLE, &cache->done);
	}
	as_cache_unlock(cache);
}

static bool drain_has_transfers(struct as_cache *cache)
{
	bool has;

	down_read(&cache->lock);
	has = cache->ops->transfers;
	up_read(&cache->lock);
	return has;
}

/* Waits until no fill or destage is under way. */
void as_drain_transfers(struct as_cache *cache)
{
	do {
		wait_event(cache->worked, !READ_ONCE(cache->ops->transfers));
	} while (drain_has_transfers(cache));
}

/* Whether the cache owes neither data to a member nor an error to a flush. */
bool as_drain_is_settled(struct as_cache *cache)
{
	struct as_member *member;
	bool owes;

	down_read(&cache->lock);
	owes = as_store_dirty(cache->store);
	as_for_each_member(member, cache)
		owes |= member->dirty->flush_must_fail;
	up_read(&cache->lock);
	return !owes;
}
