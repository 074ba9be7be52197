// SPDX-License-Identifier: GPL-2.0-only
#include "anchor.h"
#include "layout.h"
#include "record.h"
#include "seeded.h"

#define SECTOR		512
#define EPOCH		0x1122334455667788
#define POSITION	77

/* Documentation/log-format.rst has these offsets. */
#define CHECKSUM_AT	16
#define CHECKED_FROM	20
#define COUNT_AT	60
#define EXTENTS_AT	64
#define EXTENT_BYTES	16

static u8 buffer[AS_RECORD_BLOCKS * AS_BLOCK_BYTES];

static struct as_record new_record(enum as_record_kind kind)
{
	return (struct as_record) {
		.epoch = EPOCH, .sequence = 1000, .position = POSITION, .kind = kind,
	};
}

/* Each sector is filled with the low byte of its number.  Returns how many there are. */
static u32 add_sectors(struct as_record *record, u64 *sectors, u32 most_extents)
{
	u64 next = below(1ULL << 40);
	u32 count = 0;

	while (as_record_has_room(record) && record->count < most_extents) {
		struct as_extent extent = { below(3) ? next : below(1ULL << 40), 1 + below(8) };
		u8 data[AS_BLOCK_BYTES];

		for (u32 i = 0; i < extent.sectors; i++) {
			sectors[count++] = extent.sector + i;
			memset(data + i * SECTOR, extent.sector + i, SECTOR);
		}
		as_record_add_data(record, buffer, extent, data);
		next = extent.sector + extent.sectors;
	}
	return count;
}

static void data_comes_back(void **state)
{
	static u64 sectors[AS_PAYLOAD_BYTES / SECTOR];

	for (int round = 0; round < 100; round++) {
		struct as_record record = new_record(AS_RECORD_DATA), read;
		u32 count = add_sectors(&record, sectors, 1 + below(300)), seen = 0;
		const u8 *payload = as_record_payload(buffer);

		as_record_encode(&record, buffer);
		assert_true(as_record_blocks(&record) <= AS_RECORD_BLOCKS);
		assert_false(as_record_decode(&read, buffer, EPOCH + 1, POSITION));
		assert_false(as_record_decode(&read, buffer, EPOCH, POSITION + 4096));
		assert_true(as_record_decode(&read, buffer, EPOCH, POSITION));
		assert_int_equal(read.sequence, record.sequence);

		for (u32 i = 0; i < read.count; i++) {
			struct as_extent extent = as_record_extent(buffer, i);

			for (u32 j = 0; j < extent.sectors; j++, seen++) {
				assert_int_equal(extent.sector + j, sectors[seen]);
				assert_int_equal(payload[seen * SECTOR + SECTOR - 1], (u8)sectors[seen]);
			}
		}
		assert_int_equal(seen, count);
	}
}

static void any_flipped_bit_shows(void **state)
{
	struct as_record record = new_record(AS_RECORD_DATA), read;
	static u64 sectors[AS_PAYLOAD_BYTES / SECTOR];

	add_sectors(&record, sectors, 20);
	as_record_encode(&record, buffer);
	for (u32 bit = 0; bit < 8 * (EXTENTS_AT + record.count * EXTENT_BYTES); bit++) {
		buffer[bit / 8] ^= 1 << bit % 8;
		assert_false(as_record_decode(&read, buffer, EPOCH, POSITION));
		buffer[bit / 8] ^= 1 << bit % 8;
	}
}

static void overwrite_a_field(u8 *bytes, u32 length)
{
	static const u64 extremes[] = { 0, 1, 252, 253, 1ULL << 31, U32_MAX, 1ULL << 62, ~0ULL };
	u64 value = htole64(below(2) ? extremes[below(COUNT_OF(extremes))] : below(1ULL << 20));
	u32 width = below(2) ? 4 : 8;

	memcpy(bytes + below(length / width) * width, &value, width);
}

/* So that the damage gets past the checksum, to the checks behind it. */
static void forge_checksum(u8 *header)
{
	u32 kind, count, checksum;

	memcpy(&kind, header + CHECKED_FROM, 4);
	memcpy(&count, header + COUNT_AT, 4);
	count = kind ? 0 : as_min(le32toh(count), AS_RECORD_EXTENTS);
	checksum = htole32(as_crc32(header + CHECKED_FROM,
				    EXTENTS_AT - CHECKED_FROM + count * EXTENT_BYTES));
	memcpy(header + CHECKSUM_AT, &checksum, 4);
}

/* Uses all that a recovery would, in memory of just the record's size. */
static void use_record(const struct as_record *record)
{
	size_t bytes = as_record_blocks(record) * AS_BLOCK_BYTES;
	struct as_revocation revocation;
	u64 sectors = 0;
	void *copy;

	assert_in_range(bytes, AS_BLOCK_BYTES, sizeof(buffer));
	copy = memcpy(malloc(bytes), buffer, bytes);
	for (u32 i = 0; i < record->count; i++) {
		if (record->kind == AS_RECORD_DATA) {
			struct as_extent extent = as_record_extent(copy, i);

			assert_true(extent.sector + extent.sectors > extent.sector);
			sectors += extent.sectors;
		} else if (as_record_revocation(record, copy, i, &revocation)) {
			assert_true(revocation.up_to < record->sequence);
			assert_true(as_revocation_covers(&revocation, revocation.first));
			as_revocation_covers(&revocation, revocation.last);
		}
	}
	if (record->kind == AS_RECORD_DATA)
		assert_int_equal(sectors * SECTOR, record->payload_bytes);
	free(copy);
}

static void forged_records_stay_in_bounds(void **state)
{
	static u64 sectors[AS_PAYLOAD_BYTES / SECTOR];
	struct as_revocation revocation = { 5, 500, 9, 7, 3, 5 };
	int accepted = 0, rounds = 30000;

	for (int round = 0; round < rounds; round++) {
		struct as_record record = new_record(below(2));

		if (record.kind == AS_RECORD_DATA)
			add_sectors(&record, sectors, below(5));
		while (record.kind == AS_RECORD_REVOCATION && below(4))
			as_record_add_revocation(&record, buffer, &revocation);
		as_record_encode(&record, buffer);

		do {
			overwrite_a_field(buffer, EXTENTS_AT + 4 * EXTENT_BYTES);
			overwrite_a_field(as_record_payload(buffer), 160);
		} while (below(2));
		forge_checksum(buffer);

		if (as_record_decode(&record, buffer, EPOCH, POSITION)) {
			use_record(&record);
			accepted++;
		}
	}
	assert_in_range(accepted, rounds / 10, rounds - rounds / 10);
}

static void revocations_cover_one_member(void **state)
{
	for (int round = 0; round < 300; round++) {
		struct as_layout layout = { 1 + below(5), 1 + below(20) };
		u64 start = below(60), end = start + 1 + below(60), begin = below(100);
		u32 member = below(layout.members);
		struct as_revocation revocation = {
			.first = begin + as_layout_sector(&layout, member, start),
			.last = begin + as_layout_sector(&layout, member, end - 1),
			.unit = layout.unit,
			.members = layout.members,
			.phase = start % layout.unit,
		};

		for (u64 sector = 0; sector < 800; sector++) {
			struct as_place place = as_layout_place(&layout, sector);
			bool inside = place.member == member && place.offset >= start &&
				      place.offset < end;

			assert_int_equal(as_revocation_covers(&revocation, begin + sector), inside);
		}
	}
}

static struct as_anchor open_anchor(u64 generation, u64 sequence)
{
	return (struct as_anchor) {
		.id = { 1 }, .generation = generation, .is_open = true, .epoch = EPOCH,
		.ring = { 2048, 4096 }, .tail = { POSITION, sequence },
	};
}

static void the_newest_anchor_counts(void **state)
{
	struct as_anchor ages[] = { open_anchor(1, 9), open_anchor(2, 1), open_anchor(2, 5),
				    open_anchor(2, 1), open_anchor(3, 1) };
	u8 sector[AS_ANCHOR_BYTES];

	ages[3].is_open = false;
	for (int round = 0; round < 200; round++) {
		struct as_anchor_poll poll = { };
		u32 newest = 0;

		as_anchor_poll_add(&poll, NULL, ages[0].id);
		assert_true(as_anchor_poll_failed(&poll));
		for (int copy = 0; copy < 3; copy++) {
			u32 age = below(COUNT_OF(ages));

			as_anchor_encode(&ages[age], sector);
			as_anchor_poll_add(&poll, sector, ages[0].id);
			newest = as_max(newest, age);
		}
		assert_false(as_anchor_poll_failed(&poll));
		assert_int_equal(poll.newest.generation, ages[newest].generation);
		assert_int_equal(poll.newest.is_open, ages[newest].is_open);
		assert_int_equal(poll.newest.tail.sequence, ages[newest].tail.sequence);
	}
}

static void forged_anchors_stay_in_bounds(void **state)
{
	struct as_anchor anchor = open_anchor(1, 1), read;
	u8 sector[AS_ANCHOR_BYTES];
	int refused = 0;

	for (int round = 0; round < 20000; round++) {
		u32 checksum;

		as_anchor_encode(&anchor, sector);
		overwrite_a_field(sector, 96);
		checksum = htole32(as_crc32(sector + CHECKED_FROM, AS_ANCHOR_BYTES - CHECKED_FROM));
		memcpy(sector + CHECKSUM_AT, &checksum, 4);

		if (as_anchor_decode(&read, sector, anchor.id) != AS_ANCHOR_VALID)
			refused++;
		else if (read.is_open)
			assert_in_range(as_ring_sector(&read.ring, read.tail.position), read.ring.start,
					read.ring.start + as_block_start(read.ring.blocks - 1));
	}
	assert_in_range(refused, 2000, 18000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(data_comes_back),
		seeded_test(any_flipped_bit_shows),
		seeded_test(forged_records_stay_in_bounds),
		seeded_test(revocations_cover_one_member),
		seeded_test(the_newest_anchor_counts),
		seeded_test(forged_anchors_stay_in_bounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
