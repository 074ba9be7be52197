// SPDX-License-Identifier: GPL-2.0-only
#include <linux/random.h>

#include "base/compat.h"
#include "cache/drain.h"
#include "log/calibrate.h"
#include "log/keeper.h"
#include "log/writer.h"

/* How long a log that is slower than the members is left alone. */
#define REST_TIME	(60 * HZ)

/* Appending */

static int writer_check(struct as_log *log, int error)
{
	if (error)
		as_log_fail(log, error == -ETIMEDOUT ? "it does not answer" : "it failed a write");
	return error;
}

static void writer_learn_speed(struct as_log *log, u32 blocks, u64 ns)
{
	struct as_member *member = list_first_entry(&log->cache->members, struct as_member, node);
	u32 access_ns = ns > AS_QUICK_NS ? as_port_access_ns(&member->port) : 0;

	as_road_learn_rate(&log->speed, blocks, ns);
	if (!as_road_learn_latency(&log->speed, access_ns, blocks, ns))
		return;

	DMWARN_LIMIT("%s: the log is slower than the members, and is left alone for a minute",
		     log->cache->name);
	as_road_init(&log->speed);
	log->rests_until = jiffies + REST_TIME;
	as_log_seal(log, AS_SEAL_SLOW, true);
	mod_delayed_work(log->committer, &log->tidy_work, 0);
}

/* The skip is given up if it would reach the end of the ring or of the free space. */
static u32 writer_choose_skip(struct as_log *log, const struct as_record *record)
{
	u32 skip, blocks = as_record_blocks(record);
	u64 room;

	if (!log->skipper.turn_ns)
		return 0;
	spin_lock(&log->lock);
	room = log->anchor.tail.position + log->ring.blocks - log->head;
	spin_unlock(&log->lock);

	skip = as_skip_blocks(&log->skipper, ktime_get_ns() - log->device.ended_ns);
	return skip + blocks <= as_min(room, as_ring_left(&log->ring, log->head)) ? skip : 0;
}

static int writer_write(struct as_log *log, struct as_record *record)
{
	u32 blocks = as_record_blocks(record);

	as_record_encode(record, log->device.buffer);
	as_count(log->cache, AS_LOG_RECORDS, 1);
	as_count(log->cache, AS_LOG_RECORD_BYTES, blocks * AS_BLOCK_BYTES);
	return writer_check(log, as_log_device_write(&log->device,
						     as_ring_sector(&log->ring, record->position),
						     blocks));
}

/* The payload is in the device's buffer, and the log is ready. */
int as_writer_append(struct as_log *log, struct as_record *record)
{
	struct as_log_device *device = &log->device;
	u32 skip, blocks = as_record_blocks(record);
	u64 last_ended_ns = device->ended_ns;
	int r;

	record->epoch = log->epoch;
	record->sequence = as_writer_next_sequence(log);
	record->payload_checksum = as_payload_checksum(record, device->buffer);
	skip = writer_choose_skip(log, record);
	record->position = as_ring_fit(&log->ring, log->head + skip, blocks);
	r = writer_write(log, record);
	if (r)
		return r;

	as_keeper_note_record(log, record);
	as_skip_learn(&log->skipper, device->sent_ns - last_ended_ns, skip, blocks,
		      device->ended_ns - device->sent_ns);
	writer_learn_speed(log, blocks, device->ended_ns - device->sent_ns);
	return 0;
}

/* Opening */

static int writer_calibrate(struct as_log *log)
{
	if (log->is_calibrated || !as_bdev_rotates(log->device.dev->bdev))
		return 0;
	log->is_calibrated = true;
	return writer_check(log, as_calibrate(&log->device, &log->ring, &log->skipper));
}

/* The members are asked again, as another system may have used them while this one slept. */
static u64 writer_next_generation(struct as_log *log)
{
	struct as_anchor_poll poll;

	as_anchors_read(&log->anchors, &poll);
	return max3(poll.newest.generation, log->anchor.generation,
		    (u64)log->keys.generation << 32) + 1;
}

static void writer_set_anchor(struct as_log *log, const struct as_anchor *anchor)
{
	spin_lock(&log->lock);
	log->anchor = *anchor;
	spin_unlock(&log->lock);
}

/* An empty record goes first, so that an open anchor always has one to point at. */
static int writer_open(struct as_log *log)
{
	struct as_record witness = { .sequence = as_writer_next_sequence(log) };
	struct as_anchor anchor = {
		.is_open = true,
		.epoch = get_random_u64(),
		.ring = log->ring,
		.tail.sequence = witness.sequence,
	};
	int r;

	log->epoch = anchor.epoch;
	witness.epoch = anchor.epoch;
	witness.payload_checksum = as_payload_checksum(&witness, log->device.buffer);
	r = writer_calibrate(log) ?: writer_write(log, &witness);
	if (r)
		return r;

	anchor.generation = writer_next_generation(log);
	writer_set_anchor(log, &anchor);
	as_keeper_note_record(log, &witness);
	as_log_retire(log, witness.sequence);
	if (as_anchors_write(&log->anchors, &anchor) < log->anchors.count) {
		as_log_fail(log, "a member did not take its anchor");
		return -EIO;
	}
	as_keeper_start(log);
	return 0;
}

static bool writer_is_open(struct as_log *log)
{
	return READ_ONCE(log->anchor.is_open);
}

/* Whether a record can be appended at once. */
bool as_writer_is_ready(struct as_log *log)
{
	return writer_is_open(log) && as_keeper_has_room(log);
}

int as_writer_get_ready(struct as_log *log)
{
	return writer_is_open(log) ? as_keeper_wait_for_room(log) : writer_open(log);
}

/* Closing */

/* The members have all that the log has.  One closed copy overrules the open ones. */
static int writer_close_anchors(struct as_log *log)
{
	struct as_anchor anchor;

	if (!writer_is_open(log) || !log->cache->is_writable)
		return 0;
	as_keeper_stop(log);
	anchor = log->anchor;
	anchor.is_open = false;
	if (!as_anchors_write(&log->anchors, &anchor)) {
		as_log_fail(log, "no member took its anchor");
		return -EIO;
	}
	writer_set_anchor(log, &anchor);

	/* A record whose write has failed counts too. */
	as_log_retire(log, log->cache->unlogged->built);
	return 0;
}

/* Makes every write that has ended durable on the members, and closes the log. */
int as_writer_empty(struct as_log *log)
{
	int r = as_drain(log->cache, AS_FOR_COMMIT);

	r = as_drain_flush_members(log->cache, AS_FOR_COMMIT, AS_FLUSH_INHERITED, true) ?: r;
	if (r)
		return r;

	/* An anchor that stays open does no harm if it leads to no data. */
	if (writer_close_anchors(log) && as_log_matters(log))
		return -EIO;
	if (test_bit(AS_SEAL_INHERITED, &log->seals))
		as_log_seal(log, AS_SEAL_INHERITED, false);
	return 0;
}

int as_writer_close(struct as_log *log)
{
	return as_log_matters(log) ? as_writer_empty(log) : writer_close_anchors(log);
}

/* Closes a log that is sealed or idle, and ends a rest.  A flush tries again if this fails. */
void as_writer_tidy_work(struct work_struct *work)
{
	struct as_log *log = container_of(to_delayed_work(work), struct as_log, tidy_work);
	long rest;

	if (READ_ONCE(log->is_stopped))
		return;
	if (test_bit(AS_SEAL_INHERITED, &log->seals))
		as_writer_empty(log);
	else if (as_log_is_sealed(log) || as_keeper_is_idle(log))
		as_writer_close(log);

	if (!test_bit(AS_SEAL_SLOW, &log->seals))
		return;
	rest = log->rests_until - jiffies;
	/* The timer wheel can be an eighth late, so aim short and aim again. */
	if (rest > 0)
		queue_delayed_work(log->committer, &log->tidy_work, rest - rest / 8);
	else if (writer_is_open(log))
		queue_delayed_work(log->committer, &log->tidy_work, REST_TIME);
	else
		as_log_seal(log, AS_SEAL_SLOW, false);
}
