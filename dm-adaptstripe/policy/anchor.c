// SPDX-License-Identifier: GPL-2.0-only
#include "anchor.h"

#define ANCHOR_MAGIC	"ADAPTSTRIPE TAIL"

struct anchor_on_disk {
	char magic[16];
	__le32 checksum;	/* of the rest of the sector */
	__le32 is_open;
	u8 id[AS_ID_BYTES];
	__le64 generation;
	__le64 epoch;
	__le64 ring_start;
	__le64 ring_blocks;
	__le64 tail_position;
	__le64 tail_sequence;
	__le64 time;
};

static __le32 anchor_checksum(const void *sector)
{
	size_t from = offsetof(struct anchor_on_disk, is_open);

	return cpu_to_le32(as_crc32((const char *)sector + from, AS_ANCHOR_BYTES - from));
}

void as_anchor_encode(const struct as_anchor *anchor, void *sector)
{
	struct anchor_on_disk *disk = memset(sector, 0, AS_ANCHOR_BYTES);

	memcpy(disk->magic, ANCHOR_MAGIC, sizeof(disk->magic));
	disk->is_open = cpu_to_le32(anchor->is_open);
	memcpy(disk->id, anchor->id, AS_ID_BYTES);
	disk->generation = cpu_to_le64(anchor->generation);
	disk->epoch = cpu_to_le64(anchor->epoch);
	disk->ring_start = cpu_to_le64(anchor->ring.start);
	disk->ring_blocks = cpu_to_le64(anchor->ring.blocks);
	disk->tail_position = cpu_to_le64(anchor->tail.position);
	disk->tail_sequence = cpu_to_le64(anchor->tail.sequence);
	disk->time = cpu_to_le64(anchor->time);
	disk->checksum = anchor_checksum(sector);
}

/* No counter comes near this, so sums of them cannot overflow. */
static bool is_plausible(u64 count)
{
	return count < 1ULL << 62;
}

enum as_anchor_state as_anchor_decode(struct as_anchor *anchor, const void *sector, const u8 *id)
{
	const struct anchor_on_disk *disk = sector;
	u64 blocks = le64_to_cpu(disk->ring_blocks);

	if (memcmp(disk->magic, ANCHOR_MAGIC, sizeof(disk->magic)))
		return AS_ANCHOR_NONE;
	if (disk->checksum != anchor_checksum(sector))
		return AS_ANCHOR_DAMAGED;
	if (memcmp(disk->id, id, AS_ID_BYTES))
		return AS_ANCHOR_NONE;

	*anchor = (struct as_anchor) {
		.generation = le64_to_cpu(disk->generation),
		.is_open = le32_to_cpu(disk->is_open),
		.epoch = le64_to_cpu(disk->epoch),
		.ring = { le64_to_cpu(disk->ring_start), blocks },
		.tail = { le64_to_cpu(disk->tail_position), le64_to_cpu(disk->tail_sequence) },
		.time = le64_to_cpu(disk->time),
	};
	memcpy(anchor->id, id, AS_ID_BYTES);
	if (anchor->is_open &&
	    !(as_ring_size_is_valid(blocks) && is_plausible(anchor->ring.start) &&
	      !(anchor->ring.start % AS_BLOCK_SECTORS) &&
	      is_plausible(anchor->tail.position) && is_plausible(anchor->tail.sequence)))
		return AS_ANCHOR_DAMAGED;
	return AS_ANCHOR_VALID;
}

/* Within a generation the tail only advances, and closing is the last step. */
static bool anchor_is_newer(const struct as_anchor *a, const struct as_anchor *b)
{
	if (a->generation != b->generation)
		return a->generation > b->generation;
	if (a->is_open != b->is_open)
		return b->is_open;
	return a->tail.sequence > b->tail.sequence;
}

void as_anchor_poll_add(struct as_anchor_poll *poll, const void *sector, const u8 *id)
{
	enum as_anchor_state state = AS_ANCHOR_DAMAGED;
	struct as_anchor anchor;

	if (sector)
		state = as_anchor_decode(&anchor, sector, id);
	poll->has_damaged |= state == AS_ANCHOR_DAMAGED;
	if (state != AS_ANCHOR_VALID)
		return;
	if (!poll->has_valid || anchor_is_newer(&anchor, &poll->newest))
		poll->newest = anchor;
	poll->has_valid = true;
}
