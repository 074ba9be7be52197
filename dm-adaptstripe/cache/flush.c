// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "cache/ahead.h"
#include "cache/callers.h"
#include "cache/dirty.h"
#include "cache/flush.h"

/* So many members can be flushed at once without any free memory. */
#define RESERVED_SHARES 16

struct as_share {
	struct as_flush flush;
	struct as_member *member;
	struct bio *whole;
	unsigned long writes_before;	/* the member's, when it was sent */
	struct as_request req;
	struct bio bio;
};

/* Shares */

static bool member_has_unflushed(struct as_member *member)
{
	return bdev_write_cache(member->dev->bdev) &&
	       (!READ_ONCE(member->was_flushed) ||
		atomic_long_read(&member->writes) != READ_ONCE(member->flushed_writes));
}

static void share_end_io(struct bio *bio)
{
	struct as_share *share = container_of(bio, struct as_share, bio);
	struct as_member *member = share->member;
	struct bio *whole = share->whole;

	if (share->req.state != AS_REQUEST_IDLE) {
		if (bio->bi_status)
			as_member_report(member, bio->bi_status);
		else
			as_member_flushed(member, share->writes_before);
		as_request_end(&share->req);
	}
	if (bio->bi_status)
		WRITE_ONCE(whole->bi_status, bio->bi_status);
	bio_uninit(bio);
	mempool_free(share, &member->cache->flusher->shares);
	bio_endio(whole);
}

static struct as_share *share_init(struct as_share *share, struct as_member *member,
				   struct bio *whole)
{
	*share = (struct as_share) {
		/* Device-mapper's copy of a flush has lost its priority. */
		.flush.is_idle = as_is_idle((struct as_issuer) { .ioprio = get_current_ioprio() }),
		.member = member,
		.whole = whole,
		.req = { .port = &member->port, .bio = &share->bio, .is_ours = true },
	};
	/* With the last two flags, blk-wbt does not put the disk's worker to sleep. */
	bio_init(&share->bio, member->dev->bdev, NULL, 0,
		 REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC | REQ_IDLE);
	share->bio.bi_end_io = share_end_io;
	bio_inc_remaining(whole);
	return share;
}

/* May wait for earlier shares to end.  Workers see to those, and not the caller. */
static struct as_share *share_new(struct as_member *member, struct bio *whole)
{
	return share_init(mempool_alloc(&member->cache->flusher->shares, GFP_NOIO), member, whole);
}

static void share_send(struct as_share *share)
{
	share->writes_before = atomic_long_read(&share->member->writes);
	as_request_queue(&share->req, ktime_get_ns());
}

/*
 * From the map function, for a member that waits for no destage.  What is submitted here goes
 * out only when that function returns, so it must not come from the pool's reserve.
 */
static void flush_member_now(struct as_member *member, struct bio *whole)
{
	struct as_share *share;

	if (!member_has_unflushed(member))
		return;
	share = whole->bi_opf & REQ_NOWAIT ? NULL : kmalloc(sizeof(*share), AS_GFP);
	if (!share) {
		share_send(share_new(member, whole));
		return;
	}
	share_init(share, member, whole);
	share->writes_before = atomic_long_read(&member->writes);
	as_request_submit(&share->req);
}

/* Waiting */

/* Everything that is unwritten now is tried once, failed blocks included. */
static void flush_close_epoch(struct as_member *member)
{
	if (!as_epoch_close(&member->dirty->epochs))
		return;
	as_dirty_make_all_due(member, &member->dirty->spared);
	as_dirty_make_all_due(member, &member->dirty->aging);
	as_dirty_make_all_due(member, &member->dirty->parked);
	as_cache_kick(member->cache);
}

/* A failed destage is reported to one flush, even if a retry has made up for it. */
bool as_flush_take_failure(struct as_member *member)
{
	bool fail = member->dirty->flush_must_fail;

	member->dirty->flush_must_fail = false;
	return fail;
}

static void flush_end(struct as_member *member, struct as_flush *flush)
{
	struct as_share *share = container_of(flush, struct as_share, flush);

	list_del(&flush->node);
	if (!flush->is_patient)
		as_waiting_for_data(member->cache, -1, flush->is_idle);

	if (flush->is_drain) {
		WRITE_ONCE(container_of(flush, struct as_drain, flush)->is_draining, false);
		wake_up_all(&member->cache->worked);
	} else if (as_flush_take_failure(member) || flush->failed) {
		as_shard_end_bio(member->shard, &share->bio, BLK_STS_IOERR);
	} else if (member_has_unflushed(member)) {
		share_send(share);
	} else {
		as_shard_end_bio(member->shard, &share->bio, BLK_STS_OK);
	}
}

/* To be called whenever an epoch of @member may have been released. */
void as_flush_poll(struct as_member *member)
{
	struct as_flush *flush, *next;

	as_member_assert_locked(member);
	flush_close_epoch(member);
	list_for_each_entry_safe(flush, next, &member->flushes->waiting, node) {
		if (!as_epoch_done(&member->dirty->epochs, flush->ticket))
			break;
		flush_end(member, flush);
	}
}

static void flush_wait(struct as_member *member, struct as_flush *flush)
{
	flush->ticket = as_epoch_ticket(&member->dirty->epochs);
	flush->failed = false;
	list_add_tail(&flush->node, &member->flushes->waiting);
	if (!flush->is_patient)
		as_waiting_for_data(member->cache, 1, flush->is_idle);
	as_flush_poll(member);
}

/* A destage has failed and left its epoch, so no waiting flush may succeed. */
void as_flush_fail(struct as_member *member)
{
	struct as_flush *flush;

	as_member_assert_locked(member);
	list_for_each_entry(flush, &member->flushes->waiting, node)
		flush->failed = true;
}

/* A write counts among the member's writes before it leaves its epoch, so none is missed. */
static bool member_owes(struct as_member *member, bool may_be_dirty)
{
	bool owes = READ_ONCE(member->dirty->flush_must_fail);

	if (may_be_dirty) {
		as_member_lock_shared(member);
		owes = !as_epochs_are_free(&member->dirty->epochs) || member->dirty->flush_must_fail;
		as_member_unlock_shared(member);
	}
	return owes;
}

/* A write ends only after its shard has published it, so the census has all that matter. */
static bool flush_finds_dirty(struct as_cache *cache)
{
	long dirty;

	spin_lock(&cache->lock);
	dirty = as_census_dirty(&cache->census);
	as_ahead_note_flush(cache);
	spin_unlock(&cache->lock);
	return dirty;
}

/* Ends @bio, now or later.  From the map function. */
void as_flush(struct as_cache *cache, struct bio *bio)
{
	bool may_be_dirty = flush_finds_dirty(cache);
	struct as_member *member;
	struct as_share *share;

	as_caller_flushes(cache);
	as_for_each_member(member, cache) {
		if (!member_owes(member, may_be_dirty)) {
			flush_member_now(member, bio);
			continue;
		}
		share = share_new(member, bio);
		as_member_lock(member);
		flush_wait(member, &share->flush);
		as_member_unlock(member);
	}
	bio_endio(bio);
}

/* The same for a volume that has nothing in its store, and owes no error. */
void as_flush_bare(struct as_cache *cache, struct bio *bio)
{
	struct as_member *member;

	as_for_each_member(member, cache)
		flush_member_now(member, bio);
	bio_endio(bio);
}

/* Like a flush, but it stops short of the member.  is_draining says when it has ended. */
void as_flush_begin_drain(struct as_member *member, enum as_drainer who)
{
	struct as_drain *drain = as_drain_of(member, who);

	WRITE_ONCE(drain->is_draining, true);
	drain->flush.is_drain = true;
	drain->flush.is_patient = who == AS_FOR_CHECKPOINT;
	flush_wait(member, &drain->flush);
}

void as_flushes_init(struct as_flushes *flushes)
{
	INIT_LIST_HEAD(&flushes->waiting);
}

int as_flusher_init(struct as_flusher *flusher)
{
	return mempool_init_kmalloc_pool(&flusher->shares, RESERVED_SHARES, sizeof(struct as_share));
}

/* Also takes a flusher that is zeroed. */
void as_flusher_exit(struct as_flusher *flusher)
{
	mempool_exit(&flusher->shares);
}
