// SPDX-License-Identifier: GPL-2.0-only
#include "cache/drain.h"
#include "log/replay.h"
#include "log/start.h"

/*
 * A table that could not close its log has left its dirty data to us, and that is newer
 * than the log.  If some of it was given up, the log is the best there is, as after a crash.
 */
void as_log_inherit(struct as_log *log, struct as_log *old, bool is_whole)
{
	struct as_legacy *legacy = &log->legacy;

	*legacy = old->legacy;
	if (old->has_started && old->cache->is_writable) {
		legacy->was_written = true;
		legacy->is_open = as_log_matters(old);
		legacy->generation = old->anchor.generation;
		memcpy(legacy->id, old->keys.id, AS_ID_BYTES);
	}
	if (legacy->is_open && !is_whole)
		legacy->was_written = false;
}

/* A write that turns up late could land among our records. */
void as_log_beware(struct as_log *log, struct as_log *other)
{
	if (log->device.dev && as_log_device_is_stuck(&other->device) &&
	    other->device.dev->bdev == log->device.dev->bdev)
		as_log_seal(log, AS_SEAL_FAILED, true);
}

static int start_refuse(struct as_log *log, int error, const char *reason)
{
	DMERR("%s: cannot start: %s", log->cache->name, reason);
	return error;
}

static const char *start_replay_failure(int error)
{
	switch (error) {
	case -ESTALE:
		return "the log device does not hold this volume's log";
	case -EUCLEAN:
		return "the log is damaged, or does not fit this table";
	case -EINTR:
		return "the replay of the log was interrupted";
	case -ENOMEM:
		return "there is no memory to replay the log";
	default:
		return "a device failed during the replay of the log";
	}
}

static int start_recover(struct as_log *log)
{
	struct as_anchor anchor = log->anchor;
	int r;

	if (!log->device.dev)
		return start_refuse(log, -ENOMEDIUM,
				    "it did not stop cleanly, and the table names no log device");
	if (!log->cache->is_writable)
		return start_refuse(log, -EROFS, "its log must be replayed, and it is read-only");
	r = as_replay(log, &anchor);
	if (r)
		return start_refuse(log, r, start_replay_failure(r));

	anchor.is_open = false;
	if (!as_anchors_write(&log->anchors, &anchor))
		return start_refuse(log, -EIO, "no member took its anchor");
	WRITE_ONCE(log->anchor.is_open, false);
	DMINFO("%s: replayed %llu bytes from the log", log->cache->name, log->recovered_bytes);
	return 0;
}

/*
 * The log must never be replayed, and no flush may end until the anchors say so.  To the
 * books it is a log with one record, which they cannot revoke.
 */
static void start_adopt(struct as_log *log)
{
	struct as_unlogged *books = log->cache->unlogged;

	if (!log->legacy.is_open)
		DMWARN("%s: an open log is left behind, as the volume has run without it",
		       log->cache->name);
	WRITE_ONCE(log->anchor.is_open, true);
	log->newest.sequence = 1;
	as_cache_lock(log->cache);
	books->built = 1;
	books->commit = &log->commit_work;
	as_cache_unlock(log->cache);
	as_log_seal(log, AS_SEAL_INHERITED, true);
}

static int start_with_anchors(struct as_log *log)
{
	struct as_legacy *legacy = &log->legacy;
	struct as_anchor_poll poll;
	bool has_open = as_anchors_read(&log->anchors, &poll);

	if (!memcmp(legacy->id, log->keys.id, AS_ID_BYTES))
		poll.newest.generation = max(poll.newest.generation, legacy->generation);
	spin_lock(&log->lock);
	log->anchor = poll.newest;
	spin_unlock(&log->lock);

	if (legacy->was_written && (legacy->is_open || poll.newest.is_open)) {
		if (log->cache->is_writable)
			start_adopt(log);
		return 0;
	}
	if (!legacy->was_written && as_anchor_poll_failed(&poll))
		return start_refuse(log, -EUCLEAN, "no member has a readable anchor of its log");
	if (poll.newest.is_open)
		return start_recover(log);

	/* A copy that missed the closing would count if the others were lost. */
	if (has_open && log->cache->is_writable)
		as_anchors_write(&log->anchors, &poll.newest);
	return 0;
}

/* Writes to the other targets' lines would not wait for the log to be closed. */
static bool start_has_whole_volume(struct as_log *log, sector_t volume_sectors)
{
	struct as_member *member;

	as_for_each_member(member, log->cache)
		volume_sectors -= member->sectors;
	return !volume_sectors;
}

int as_log_start(struct as_log *log, sector_t volume_sectors)
{
	int r = 0;

	if (log->has_started)
		return 0;
	if (log->legacy.is_open &&
	    (!log->keys.has_id || memcmp(log->legacy.id, log->keys.id, AS_ID_BYTES)))
		return start_refuse(log, -EBUSY,
				    "the last table left its log open, and this one lacks its log_id");
	if (log->legacy.is_open && !start_has_whole_volume(log, volume_sectors))
		return start_refuse(log, -EBUSY,
				    "the last table left its log open, and this one has other targets");
	if (log->keys.has_id)
		r = start_with_anchors(log);
	if (r)
		return r;

	/* Dirty data that was taken over is in nobody's books. */
	if (log->device.dev && !as_drain_is_settled(log->cache))
		as_log_seal(log, AS_SEAL_INHERITED, true);
	log->has_started = true;
	return 0;
}
