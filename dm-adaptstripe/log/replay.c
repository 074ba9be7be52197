// SPDX-License-Identifier: GPL-2.0-only
#include <linux/delay.h>
#include <linux/sched/signal.h>

#include "cache/buffer.h"
#include "cache/drain.h"
#include "cache/engine.h"
#include "log/replay.h"
#include "log/revoked.h"
#include "log/scan.h"

/* Even if the volume's buffer is smaller, or off, there should be enough to sort. */
#define LEAST_BATCH_MIB		32

#define MEMORY_RETRY_MS		20

struct as_replay {
	struct as_log *log;
	struct as_scan scan;
	struct as_revoked revoked;
	u64 last_sequence;
	struct as_stripe *stripe;	/* that had the last sector */
};

/* Sectors of one block of one member. */
struct as_piece {
	struct as_member *member;
	sector_t start;
	u32 sectors;
};

static bool stripe_has(const struct as_stripe *stripe, u64 sector)
{
	return stripe && sector >= stripe->begin && sector - stripe->begin < stripe->sectors;
}

static struct as_stripe *replay_find_stripe(struct as_replay *replay, u64 sector)
{
	struct as_member *member;

	if (stripe_has(replay->stripe, sector))
		return replay->stripe;
	as_for_each_member(member, replay->log->cache)
		if (stripe_has(member->stripe, sector))
			return member->stripe;
	return NULL;
}

/* The first piece of @extent.  Returns false if the table has no such place. */
static bool replay_place(struct as_replay *replay, struct as_extent extent, struct as_piece *piece)
{
	struct as_place place;

	replay->stripe = replay_find_stripe(replay, extent.sector);
	if (!replay->stripe)
		return false;
	place = as_layout_place(&replay->stripe->layout, extent.sector - replay->stripe->begin);
	*piece = (struct as_piece) {
		.member = &replay->stripe->members[place.member],
		.start = place.offset,
		.sectors = min3(extent.sectors, place.left,
				AS_BLOCK_SECTORS - (u32)(place.offset % AS_BLOCK_SECTORS)),
	};
	return IS_ALIGNED(to_bytes(piece->start | piece->sectors),
			  bdev_logical_block_size(piece->member->dev->bdev));
}

static void replay_count(struct as_log *log, u64 *bytes, const struct as_record *record)
{
	spin_lock(&log->lock);
	*bytes += record->payload_bytes;
	spin_unlock(&log->lock);
}

/* The first pass */

static int replay_check_data(struct as_replay *replay)
{
	struct as_scan *scan = &replay->scan;
	struct as_piece piece;
	u32 i;

	for (i = 0; i < scan->record.count; i++) {
		struct as_extent extent = as_record_extent(scan->buffer, i);

		for (; extent.sectors; extent.sectors -= piece.sectors) {
			if (!replay_place(replay, extent, &piece))
				return -EUCLEAN;
			extent.sector += piece.sectors;
		}
	}
	replay_count(replay->log, &replay->log->recovery_bytes, &scan->record);
	return 0;
}

static int replay_collect_revocations(struct as_replay *replay)
{
	struct as_scan *scan = &replay->scan;
	struct as_revocation revocation;
	int r = 0;
	u32 i;

	for (i = 0; !r && i < scan->record.count; i++) {
		if (!as_record_revocation(&scan->record, scan->buffer, i, &revocation))
			return -EUCLEAN;
		r = as_revoked_add(&replay->revoked, &revocation);
	}
	return r;
}

static int replay_survey(struct as_replay *replay, const struct as_anchor *anchor)
{
	struct as_scan *scan = &replay->scan;
	int r = as_scan_begin(scan, &replay->log->device, anchor);

	while (!r && (r = as_scan_next(scan)) > 0) {
		r = scan->record.kind == AS_RECORD_DATA ? replay_check_data(replay) :
							  replay_collect_revocations(replay);
		cond_resched();
	}
	replay->last_sequence = scan->record.sequence;
	if (!r && scan->bad_blocks)
		DMWARN("%s: the log device has unreadable blocks, which may have held the last commit",
		       replay->log->cache->name);
	return r;
}

/* The second pass */

static int replay_buffer(struct as_member *member, sector_t start, sector_t end, const void *data)
{
	bool has_drained = false;
	int r;

	while (!as_buffer_restore(member, start, end, data)) {
		if (fatal_signal_pending(current))
			return -EINTR;
		if (has_drained)
			msleep(MEMORY_RETRY_MS);
		r = as_drain(member->cache, AS_FOR_CONTROL);
		if (r)
			return r;
		has_drained = true;
	}
	return 0;
}

/* The sectors of a piece that begins at @sector of the volume, as a mask of its block. */
static u8 replay_unrevoked(struct as_replay *replay, const struct as_piece *piece, u64 sector)
{
	u8 mask = 0;
	u32 i;

	for (i = 0; i < piece->sectors; i++)
		if (!as_revoked_has(&replay->revoked, replay->scan.record.sequence, sector + i))
			mask |= BIT((piece->start + i) % AS_BLOCK_SECTORS);
	return mask;
}

static int replay_piece(const struct as_piece *piece, u8 mask, const void *data)
{
	u64 index = as_block_of(piece->start);
	int r = 0;

	while (!r && mask) {
		sector_t start = as_block_start(index) + __ffs(mask);
		sector_t end = start + as_mask_run(mask, start);

		r = replay_buffer(piece->member, start, end, data + to_bytes(start - piece->start));
		mask &= ~as_mask(index, start, end);
	}
	return r;
}

static int replay_data(struct as_replay *replay)
{
	struct as_scan *scan = &replay->scan;
	const void *data = as_record_payload(scan->buffer);
	struct as_piece piece;
	int r;
	u32 i;

	for (i = 0; i < scan->record.count; i++) {
		struct as_extent extent = as_record_extent(scan->buffer, i);

		for (; extent.sectors; extent.sectors -= piece.sectors) {
			if (!replay_place(replay, extent, &piece))
				return -EUCLEAN;
			r = replay_piece(&piece, replay_unrevoked(replay, &piece, extent.sector), data);
			if (r)
				return r;
			extent.sector += piece.sectors;
			data += to_bytes(piece.sectors);
		}
	}
	replay_count(replay->log, &replay->log->recovered_bytes, &scan->record);
	return 0;
}

static int replay_restore(struct as_replay *replay, const struct as_anchor *anchor)
{
	struct as_cache *cache = replay->log->cache;
	struct as_scan *scan = &replay->scan;
	int r = as_scan_begin(scan, &replay->log->device, anchor);

	while (!r && scan->record.sequence < replay->last_sequence) {
		r = as_scan_next(scan);
		if (r <= 0)
			return r ?: -EIO;
		r = scan->record.kind == AS_RECORD_DATA ? replay_data(replay) : 0;
		cond_resched();
	}
	return r ?: as_drain(cache, AS_FOR_CONTROL) ?:
	       as_drain_flush_members(cache, AS_FOR_CONTROL, AS_FLUSH_INHERITED, false);
}

static void replay_show(struct as_log *log, bool is_recovering)
{
	spin_lock(&log->lock);
	log->is_recovering = is_recovering;
	if (is_recovering) {
		log->recovery_bytes = 0;
		log->recovered_bytes = 0;
	}
	spin_unlock(&log->lock);
}

int as_replay(struct as_log *log, const struct as_anchor *anchor)
{
	unsigned long batch_mib = max_t(u32, log->cache->settings.buffer_mib, LEAST_BATCH_MIB);
	struct as_replay replay = { .log = log };
	int r;

	replay_show(log, true);
	as_revoked_init(&replay.revoked);
	r = replay_survey(&replay, anchor);
	if (!r) {
		as_engine_start_restoring(log->cache, batch_mib * AS_BLOCKS_PER_MIB);
		r = replay_restore(&replay, anchor);
		as_engine_stop_restoring(log->cache);
	}
	as_revoked_exit(&replay.revoked);
	replay_show(log, false);
	return r;
}
