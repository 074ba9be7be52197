// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each volume gets the ring that it wants, but no more than an equal share of the log.
 * The share is the whole, a half, a quarter and so on, because every change of a ring
 * drains its volume: this way most new volumes find a gap that is waiting for them.
 */
#include <stdlib.h>

#include "base/diag.h"
#include "base/report.h"
#include "policy/ring.h"
#include "pool/log-space.h"
#include "pool/space.h"

#define LEAST_RING (AS_LEAST_RING_MIB * MIB)
#define MOST_RING (AS_MOST_RING_MIB * MIB)

/* A ring has to outlast the dirty data. A larger one only takes longer to replay. */
#define BUFFERS_PER_RING 4
#define USUAL_RING (64 * MIB)

/* On a rotating disk, gaps between records eat the ring. The module uses no more than this. */
#define ROTATING_RING (16 * GIB)

#define FIRST_ANCHOR (POOL_COPY_ROOM - POOL_ANCHORS_PER_COPY * LABEL_BLOCK)

uint64_t log_space_anchor(unsigned int slot)
{
	return copy_offset(slot / POOL_ANCHORS_PER_COPY) + FIRST_ANCHOR +
	       slot % POOL_ANCHORS_PER_COPY * LABEL_BLOCK;
}

unsigned int log_space_slot(uint64_t offset)
{
	for (unsigned int first = 0; first < POOL_ANCHORS; first += POOL_ANCHORS_PER_COPY) {
		uint64_t within = offset - log_space_anchor(first);

		if (within / LABEL_BLOCK < POOL_ANCHORS_PER_COPY && !(within % LABEL_BLOCK))
			return first + within / LABEL_BLOCK;
	}
	return POOL_ANCHORS;
}

void log_space_give_anchors(struct pool *pool)
{
	bool taken[POOL_ANCHORS + 1] = { 0 };
	unsigned int slot = 0;

	if (pool->format == POOL_FIRST_FORMAT)
		return;
	for (size_t i = 0; i < pool->volume_count; i++)
		taken[log_space_slot(pool->volumes[i].anchor)] = true;
	for (size_t i = 0; i < pool->volume_count; i++) {
		while (slot < POOL_ANCHORS && taken[slot])
			slot++;
		if (slot < POOL_ANCHORS && !pool->volumes[i].anchor)
			pool->volumes[i].anchor = log_space_anchor(slot++);
	}
}

/* Rings */

struct sharing {
	const struct pool *pool;
	const bool *fixed;
	struct ring *rings;
	uint64_t share;
};

bool log_space_wants_ring(const struct pool_volume *volume)
{
	return volume->anchor && !volume->unlogged;
}

static uint64_t log_room(const struct pool *pool)
{
	return space_capacity(&pool->log->device) / MIB * MIB;
}

static uint64_t due(const struct sharing *sharing, size_t index)
{
	const struct pool_volume *volume = &sharing->pool->volumes[index];
	uint64_t buffer = MIN(json_count_of(volume->settings, "buffer_mib"), AS_MOST_RING_MIB) * MIB;

	if (sharing->fixed[index])
		return volume->ring.bytes;
	if (!log_space_wants_ring(volume))
		return 0;
	if (sharing->pool->log->is_rotational)
		return MIN(ROTATING_RING, sharing->share);
	return MIN(MAX(BUFFERS_PER_RING * buffer, USUAL_RING), sharing->share);
}

static int compare_rings(const void *a, const void *b)
{
	const struct ring *x = a, *y = b;

	return (x->offset > y->offset) - (x->offset < y->offset);
}

/* The first gap that has room for @bytes, or else the largest. */
static struct ring find_gap(const struct sharing *sharing, uint64_t bytes)
{
	struct ring *taken = must(calloc(sharing->pool->volume_count + 1, sizeof(*taken)));
	struct ring best = { 0 };
	uint64_t at = POOL_FRONT;
	size_t count = 0;

	for (size_t i = 0; i < sharing->pool->volume_count; i++)
		if (sharing->rings[i].bytes)
			taken[count++] = sharing->rings[i];
	taken[count++].offset = POOL_FRONT + log_room(sharing->pool);
	qsort(taken, count, sizeof(*taken), compare_rings);

	for (size_t i = 0; i < count && best.bytes < bytes; i++) {
		if (taken[i].offset - at > best.bytes)
			best = (struct ring){ at, MIN(taken[i].offset - at, bytes) };
		at = taken[i].offset + taken[i].bytes;
	}
	free(taken);
	return best;
}

/* Moves the ring if that at least doubles it. */
static void enlarge(struct sharing *sharing, size_t index)
{
	struct ring old = sharing->rings[index], gap;
	uint64_t least = MAX(2 * old.bytes, LEAST_RING);

	if (due(sharing, index) < least)
		return;
	sharing->rings[index].bytes = 0;
	gap = find_gap(sharing, due(sharing, index));
	sharing->rings[index] = gap.bytes >= least ? gap : old;
}

static bool all_dues_fit(const struct sharing *sharing)
{
	uint64_t sum = 0;

	for (size_t i = 0; i < sharing->pool->volume_count; i++)
		sum += due(sharing, i);
	return sum <= log_room(sharing->pool);
}

/* Returns whether each volume that is due a ring has one. */
static bool place_rings(struct sharing *sharing)
{
	const struct pool *pool = sharing->pool;
	struct ring *rings = sharing->rings;
	bool all_served = true;

	for (size_t i = 0; i < pool->volume_count; i++) {
		uint64_t bytes = MIN(pool->volumes[i].ring.bytes, due(sharing, i));

		rings[i] = (struct ring){ bytes ? pool->volumes[i].ring.offset : 0, bytes };
	}
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!rings[i].bytes)
			enlarge(sharing, i);
	for (size_t i = 0; i < pool->volume_count; i++) {
		if (rings[i].bytes)
			enlarge(sharing, i);
		all_served &= rings[i].bytes || !due(sharing, i);
	}
	return all_served;
}

void log_space_share(const struct pool *pool, const bool *fixed, struct ring *rings)
{
	struct sharing sharing = { pool, fixed, rings, MIN(log_room(pool), MOST_RING) };

	while (sharing.share > LEAST_RING && !(all_dues_fit(&sharing) && place_rings(&sharing)))
		sharing.share = MAX(sharing.share / 2 / MIB * MIB, LEAST_RING);
	if (sharing.share <= LEAST_RING)
		place_rings(&sharing);
}

/* Checking */

static const char *check_ring(const struct pool *pool, size_t index)
{
	const struct ring *ring = &pool->volumes[index].ring;

	if (!pool->log || !pool->volumes[index].anchor)
		return "a volume has a ring, but there is no log or it has no anchor_bytes";
	if (ring->offset % MIB || ring->bytes % MIB || ring->bytes < LEAST_RING ||
	    ring->bytes > MOST_RING || ring->offset < POOL_FRONT ||
	    ring->offset + ring->bytes > POOL_FRONT + log_room(pool))
		return "a ring is not 16 MiB to 1 TiB of whole MiB in the log's data area; see its offset_bytes and size_bytes";
	for (size_t i = 0; i < index; i++) {
		const struct ring *other = &pool->volumes[i].ring;

		if (other->offset < ring->offset + ring->bytes &&
		    ring->offset < other->offset + other->bytes)
			return "two rings overlap; see their offset_bytes and size_bytes";
	}
	return NULL;
}

const char *log_space_check(const struct pool *pool)
{
	bool taken[POOL_ANCHORS] = { 0 };
	const char *fault = NULL;

	for (size_t i = 0; i < pool->volume_count && !fault; i++) {
		const struct pool_volume *volume = &pool->volumes[i];
		unsigned int slot = log_space_slot(volume->anchor);

		if (volume->anchor && (slot == POOL_ANCHORS || taken[slot]))
			return "a volume's anchor_bytes is no place for an anchor, or is that of another volume";
		if (volume->anchor)
			taken[slot] = true;
		if (volume->ring.bytes)
			fault = check_ring(pool, i);
	}
	return fault;
}
