// SPDX-License-Identifier: GPL-2.0-only
#include "cache/callers.h"
#include "cache/dirty.h"
#include "cache/flush.h"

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

/*
 * Not from the caller's context: there the copies for one line would lie
 * unsubmitted while device-mapper waits for memory for the next line's.
 * Returns false if the member has no cache, and the bio is the caller's to end.
 */
bool as_flush_pass(struct as_io *io)
{
	struct as_member *member = io->op.member;

	io->writes_before = atomic_long_read(&member->writes);
	if (!bdev_write_cache(member->dev->bdev))
		return false;
	as_io_queue(io);
	return true;
}

static void flush_end(struct as_member *member, struct as_flush *flush)
{
	list_del(&flush->node);
	if (!flush->is_patient)
		as_waiting_for_data(member->cache, -1, flush->is_idle);

	if (!flush->io) {
		WRITE_ONCE(container_of(flush, struct as_drain, flush)->is_draining, false);
		wake_up_all(&member->cache->worked);
	} else if (as_flush_take_failure(member) || flush->failed) {
		as_cache_end_bio(member->cache, flush->io->op.req.bio, BLK_STS_IOERR);
	} else if (!as_flush_pass(flush->io)) {
		as_cache_end_bio(member->cache, flush->io->op.req.bio, BLK_STS_OK);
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

int as_flush(struct as_io *io)
{
	struct as_member *member = io->op.member;

	io->flush.io = io;
	io->flush.is_patient = false;
	/* Device-mapper's copies of a flush have lost its priority. */
	io->flush.is_idle = as_is_idle((struct as_issuer) { .ioprio = get_current_ioprio() });
	as_member_lock(member);
	if (list_is_first(&member->node, &member->cache->members)) {
		as_caller_flushes(member->cache);
		as_schedule_note_flush(member->cache);
	}
	flush_wait(member, &io->flush);
	as_member_unlock(member);
	return DM_MAPIO_SUBMITTED;
}

/* Like a flush, but it stops short of the member.  is_draining says when it has ended. */
void as_flush_begin_drain(struct as_member *member, enum as_drainer who)
{
	struct as_drain *drain = as_drain_of(member, who);

	WRITE_ONCE(drain->is_draining, true);
	drain->flush.is_patient = who == AS_FOR_CHECKPOINT;
	flush_wait(member, &drain->flush);
}

void as_flushes_init(struct as_flushes *flushes)
{
	INIT_LIST_HEAD(&flushes->waiting);
}
