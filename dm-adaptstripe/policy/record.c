// SPDX-License-Identifier: GPL-2.0-only
#include "record.h"

#define RECORD_MAGIC	"ADAPTSTRIPE LOG1"
#define SECTOR_BYTES	(AS_BLOCK_BYTES / AS_BLOCK_SECTORS)

/* No volume comes near this, so sums of sectors cannot overflow. */
#define SECTOR_LIMIT	(1ULL << 62)

struct extent_on_disk {
	__le64 sector;
	__le32 sectors;
	__le32 zero;
};

struct header_on_disk {
	char magic[16];
	__le32 checksum;	/* from here to the end of the last extent */
	__le32 kind;
	__le64 epoch;
	__le64 sequence;
	__le64 position;
	__le64 payload_checksum;
	__le32 payload_bytes;
	__le32 count;
	struct extent_on_disk extents[AS_RECORD_EXTENTS];
};

struct revocation_on_disk {
	__le64 first;
	__le64 last;
	__le64 up_to;
	__le32 unit;
	__le32 members;
	__le32 phase;
	__le32 zero;
};

_Static_assert(sizeof(struct header_on_disk) == AS_BLOCK_BYTES, "a header is one block");
_Static_assert(AS_RECORD_REVOCATIONS * sizeof(struct revocation_on_disk) <= AS_PAYLOAD_BYTES,
	       "the revocations fit in a record");

static size_t header_bytes(const struct as_record *record)
{
	size_t extents = record->kind == AS_RECORD_DATA ? record->count : 0;

	return offsetof(struct header_on_disk, extents) + extents * sizeof(struct extent_on_disk);
}

static __le32 header_checksum(const struct as_record *record, const void *buffer)
{
	size_t from = offsetof(struct header_on_disk, kind);

	return cpu_to_le32(as_crc32((const char *)buffer + from, header_bytes(record) - from));
}

/* Writing */

void as_record_add_data(struct as_record *record, void *buffer, struct as_extent extent,
			const void *data)
{
	struct header_on_disk *header = buffer;
	u32 bytes = extent.sectors * SECTOR_BYTES;

	memcpy((char *)as_record_payload(buffer) + record->payload_bytes, data, bytes);
	record->payload_bytes += bytes;

	if (record->count) {
		struct as_extent last = as_record_extent(buffer, record->count - 1);

		if (last.sector + last.sectors == extent.sector) {
			extent = (struct as_extent) { last.sector, last.sectors + extent.sectors };
			record->count--;
		}
	}
	header->extents[record->count++] = (struct extent_on_disk) {
		.sector = cpu_to_le64(extent.sector),
		.sectors = cpu_to_le32(extent.sectors),
	};
}

void as_record_add_revocation(struct as_record *record, void *buffer,
			      const struct as_revocation *revocation)
{
	struct revocation_on_disk *entries = as_record_payload(buffer);

	entries[record->count++] = (struct revocation_on_disk) {
		.first = cpu_to_le64(revocation->first),
		.last = cpu_to_le64(revocation->last),
		.up_to = cpu_to_le64(revocation->up_to),
		.unit = cpu_to_le32(revocation->unit),
		.members = cpu_to_le32(revocation->members),
		.phase = cpu_to_le32(revocation->phase),
	};
	record->payload_bytes += sizeof(*entries);
}

void as_record_encode(const struct as_record *record, void *buffer)
{
	u32 end = AS_BLOCK_BYTES + record->payload_bytes;
	struct header_on_disk *header = buffer;

	memset((char *)buffer + header_bytes(record), 0, AS_BLOCK_BYTES - header_bytes(record));
	memset((char *)buffer + end, 0, as_record_blocks(record) * AS_BLOCK_BYTES - end);

	memcpy(header->magic, RECORD_MAGIC, sizeof(header->magic));
	header->kind = cpu_to_le32(record->kind);
	header->epoch = cpu_to_le64(record->epoch);
	header->sequence = cpu_to_le64(record->sequence);
	header->position = cpu_to_le64(record->position);
	header->payload_checksum = cpu_to_le64(record->payload_checksum);
	header->payload_bytes = cpu_to_le32(record->payload_bytes);
	header->count = cpu_to_le32(record->count);
	header->checksum = header_checksum(record, buffer);
}

/* Reading */

struct as_extent as_record_extent(const void *buffer, u32 number)
{
	const struct header_on_disk *header = buffer;

	return (struct as_extent) {
		.sector = le64_to_cpu(header->extents[number].sector),
		.sectors = le32_to_cpu(header->extents[number].sectors),
	};
}

static bool extents_fill_payload(const struct as_record *record, const void *buffer)
{
	u64 sectors = 0;
	u32 i;

	for (i = 0; i < record->count; i++) {
		struct as_extent extent = as_record_extent(buffer, i);

		if (!extent.sectors || extent.sector >= SECTOR_LIMIT)
			return false;
		sectors += extent.sectors;
	}
	return sectors * SECTOR_BYTES == record->payload_bytes;
}

static bool record_adds_up(const struct as_record *record, const void *buffer)
{
	if (record->payload_bytes > AS_PAYLOAD_BYTES)
		return false;
	if (record->kind == AS_RECORD_DATA)
		return record->count <= AS_RECORD_EXTENTS && extents_fill_payload(record, buffer);
	return record->kind == AS_RECORD_REVOCATION &&
	       (u64)record->count * sizeof(struct revocation_on_disk) == record->payload_bytes;
}

bool as_record_decode(struct as_record *record, const void *buffer, u64 epoch, u64 position)
{
	const struct header_on_disk *header = buffer;

	*record = (struct as_record) {
		.epoch = le64_to_cpu(header->epoch),
		.sequence = le64_to_cpu(header->sequence),
		.position = le64_to_cpu(header->position),
		.payload_checksum = le64_to_cpu(header->payload_checksum),
		.kind = le32_to_cpu(header->kind),
		.count = le32_to_cpu(header->count),
		.payload_bytes = le32_to_cpu(header->payload_bytes),
	};
	return record->epoch == epoch && record->position == position &&
	       !memcmp(header->magic, RECORD_MAGIC, sizeof(header->magic)) &&
	       record_adds_up(record, buffer) &&
	       header->checksum == header_checksum(record, buffer);
}

/* Returns whether the revocation makes sense. */
bool as_record_revocation(const struct as_record *record, const void *buffer, u32 number,
			  struct as_revocation *revocation)
{
	const struct revocation_on_disk *entry =
		(const struct revocation_on_disk *)((const char *)buffer + AS_BLOCK_BYTES) + number;

	*revocation = (struct as_revocation) {
		.first = le64_to_cpu(entry->first),
		.last = le64_to_cpu(entry->last),
		.up_to = le64_to_cpu(entry->up_to),
		.unit = le32_to_cpu(entry->unit),
		.members = le32_to_cpu(entry->members),
		.phase = le32_to_cpu(entry->phase),
	};
	return revocation->first <= revocation->last && revocation->last < SECTOR_LIMIT &&
	       revocation->up_to < record->sequence && revocation->members &&
	       revocation->phase < revocation->unit;
}

bool as_revocation_covers(const struct as_revocation *revocation, u64 sector)
{
	u32 member;

	if (sector < revocation->first || sector > revocation->last)
		return false;
	div_u64_rem(div_u64(sector - revocation->first + revocation->phase, revocation->unit),
		    revocation->members, &member);
	return !member;
}
