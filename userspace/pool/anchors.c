// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "policy/anchor.h"
#include "pool/anchors.h"
#include "pool/log-space.h"

static bool is_open_copy(const void *block, const struct pool_volume *volume)
{
	struct as_anchor anchor;

	return block && as_anchor_decode(&anchor, block, volume->uuid) == AS_ANCHOR_VALID &&
	       anchor.is_open;
}

struct anchors anchors_read(const struct pool *pool, const struct pool_volume *volume)
{
	struct as_anchor_poll poll = { 0 };
	struct anchors anchors = { 0 };
	bool is_whole = true;

	for (size_t i = 0; volume->anchor && i < pool->member_count; i++) {
		const struct member_disk *disk = pool->members[i].disk;
		void *block;

		if (!pool_volume_uses(volume, i))
			continue;
		block = disk ? member_disk_read_block(disk, volume->anchor) : NULL;
		as_anchor_poll_add(&poll, block, volume->uuid);
		anchors.has_open_copy |= is_open_copy(block, volume);
		is_whole &= !!disk;
		free(block);
	}

	anchors.generation = poll.newest.generation;
	if (poll.newest.is_open) {
		anchors.state = ANCHORS_OPEN;
		anchors.ring.offset = poll.newest.ring.start * SECTOR_SIZE;
		anchors.ring.bytes = as_block_start(poll.newest.ring.blocks) * SECTOR_SIZE;
		anchors.time = poll.newest.time;
	} else if (volume->ring.bytes && (!is_whole || as_anchor_poll_failed(&poll))) {
		anchors.state = ANCHORS_UNKNOWN;
	}
	return anchors;
}

/* The first of these writes decides, since the newest copy counts. */
int anchors_close(const struct pool *pool, const struct pool_volume *volume)
{
	struct as_anchor closed = {
		.generation = anchors_read(pool, volume).generation + 1,
		.time = time(NULL),
	};
	void *block = label_new_blocks(LABEL_BLOCK);
	int r = 0;

	memcpy(closed.id, volume->uuid, AS_ID_BYTES);
	as_anchor_encode(&closed, block);
	for (size_t i = 0; i < pool->member_count; i++)
		if (pool_volume_uses(volume, i))
			r = member_disk_write_block(pool->members[i].disk, volume->anchor, block) ?: r;
	free(block);
	return r;
}

int anchors_clear_unused(const struct pool *pool, const struct pool_volume *volume)
{
	int r = 0;

	for (size_t i = 0; volume->anchor && i < pool->member_count && !r; i++) {
		const struct member_disk *disk = pool->members[i].disk;
		void *block;

		if (!disk || pool_volume_uses(volume, i))
			continue;
		block = member_disk_read_block(disk, volume->anchor);
		if (is_open_copy(block, volume))
			r = member_disk_zero(disk, volume->anchor, LABEL_BLOCK);
		free(block);
	}
	return r;
}

/* Gives the place to the volume whose anchor is there, and returns whether there is one. */
static bool adopt(struct pool *pool, size_t member, uint64_t offset)
{
	void *block = member_disk_read_block(pool->members[member].disk, offset);
	bool adopted = false;

	for (size_t i = 0; block && i < pool->volume_count && !adopted; i++) {
		struct pool_volume *volume = &pool->volumes[i];

		adopted = !volume->anchor && is_open_copy(block, volume);
		if (adopted)
			volume->anchor = offset;
	}
	free(block);
	return adopted;
}

void anchors_search(struct pool *pool)
{
	bool taken[POOL_ANCHORS + 1] = { 0 };

	for (size_t i = 0; i < pool->volume_count; i++)
		taken[log_space_slot(pool->volumes[i].anchor)] = true;
	/* A volume without a place is counted in the last element. */
	for (size_t i = 0; taken[POOL_ANCHORS] && i < pool->member_count; i++)
		for (unsigned int slot = 0; pool->members[i].disk && slot < POOL_ANCHORS; slot++)
			taken[slot] = taken[slot] || adopt(pool, i, log_space_anchor(slot));
}
