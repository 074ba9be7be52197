// SPDX-License-Identifier: GPL-2.0-only
/*
 * Device-mapper sends a flush once for each member.  Each copy waits until the
 * data that was unwritten on that member at its arrival has been written, and
 * then goes on to the member.  policy/epoch.h keeps later writes out of it.
 */
#include "volume.h"

/* Everything that is unwritten now is tried once, failed blocks included. */
static void close_epoch(struct as_member *member)
{
	struct as_volume *vol = member->vol;

	if (!as_epoch_close(&member->epochs))
		return;
	list_splice_tail_init(&member->aging, &vol->due);
	list_splice_tail_init(&member->parked, &vol->due);
	as_volume_kick(vol);
}

/* A failed destage is reported to one flush, even if a retry has made up for it. */
static bool must_fail(struct as_member *member)
{
	bool fail = member->flush_must_fail;

	member->flush_must_fail = false;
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

static void end_flush(struct as_member *member, struct as_flush *flush)
{
	list_del(&flush->node);
	as_waiting_for_data(member->vol, -1, flush->is_idle);

	if (!flush->io) {
		member->vol->drains--;
		wake_up_all(&member->vol->worked);
	} else if (must_fail(member) || flush->failed) {
		as_volume_end_bio(member->vol, flush->io->op.req.bio, BLK_STS_IOERR);
	} else if (!as_flush_pass(flush->io)) {
		as_volume_end_bio(member->vol, flush->io->op.req.bio, BLK_STS_OK);
	}
}

/* To be called whenever an epoch of @member may have been released. */
void as_flush_poll(struct as_member *member)
{
	struct as_flush *flush, *next;

	close_epoch(member);
	list_for_each_entry_safe(flush, next, &member->flushes, node) {
		if (!as_epoch_done(&member->epochs, flush->ticket))
			break;
		end_flush(member, flush);
	}
}

void as_flush_wait(struct as_member *member, struct as_flush *flush)
{
	flush->ticket = as_epoch_ticket(&member->epochs);
	flush->failed = false;
	list_add_tail(&flush->node, &member->flushes);
	as_waiting_for_data(member->vol, 1, flush->is_idle);
	as_flush_poll(member);
}

/* A destage has failed and left its epoch, so no waiting flush may succeed. */
void as_flush_fail(struct as_member *member)
{
	struct as_flush *flush;

	list_for_each_entry(flush, &member->flushes, node)
		flush->failed = true;
}

int as_flush(struct as_io *io)
{
	struct as_member *member = io->op.member;

	io->flush.io = io;
	/* Device-mapper's copies of a flush have lost its priority. */
	io->flush.is_idle = as_is_idle((struct as_issuer) { .ioprio = get_current_ioprio() });
	as_volume_lock(member->vol);
	as_flush_wait(member, &io->flush);
	as_volume_unlock(member->vol);
	return DM_MAPIO_SUBMITTED;
}
