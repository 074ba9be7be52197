// SPDX-License-Identifier: GPL-2.0-only
#include "layout.h"
#include "sectors.h"
#include "seeded.h"

/* Deals the sectors out one by one, with no division. */
static void places_match_dealing(void **state)
{
	for (int round = 0; round < 200; round++) {
		struct as_layout layout = { 1 + below(70), 1 + below(40) };
		u32 member = 0, left = layout.unit;
		u64 dealt[70] = { 0 };

		for (u64 sector = 0; sector < 6000; sector++) {
			struct as_place place = as_layout_place(&layout, sector);
			u32 other = below(layout.members);

			assert_int_equal(place.member, member);
			assert_int_equal(place.offset, dealt[member]);
			assert_int_equal(place.left, left);
			assert_int_equal(as_layout_share(&layout, other, sector), dealt[other]);

			dealt[member]++;
			if (!--left) {
				left = layout.unit;
				member = member + 1 == layout.members ? 0 : member + 1;
			}
		}
	}
}

static void huge_addresses_map_back(void **state)
{
	for (int round = 0; round < 100000; round++) {
		struct as_layout layout = { 1 + below(1024), 1 + below(U32_MAX >> below(32)) };
		u64 sector = below(1ULL << 54);
		struct as_place place = as_layout_place(&layout, sector);

		assert_int_equal(as_layout_sector(&layout, place.member, place.offset), sector);
	}
}

static void masks_match_sector_by_sector(void **state)
{
	for (u64 start = 0; start < 30; start++) {
		for (u64 end = start; end < 30; end++) {
			u8 mask = as_mask(1, start, end);

			for (u64 sector = 8; sector < 16; sector++) {
				bool inside = sector >= start && sector < end;

				assert_int_equal(mask >> (sector - 8) & 1, inside);
				assert_int_equal(as_mask_run(mask, sector),
						 inside ? as_min(end, 16) - sector : 0);
			}
		}
	}
	assert_int_equal(as_mask_run(0xf6, 1), 2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(places_match_dealing),
		seeded_test(huge_addresses_map_back),
		cmocka_unit_test(masks_match_sector_by_sector),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
