// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "pool-rig.h"
#include "pool/json.h"

static const bool anywhere[] = { true, true, true, true, true, true };

/* The parser has all the rules of a sound pool. Returns what it says. */
static const char *reparse(const struct pool *pool)
{
	struct json_object *root = pool_to_json(pool), *again;
	const char *text = json_object_to_json_string(root), *fault;
	struct pool copy;

	fault = pool_from_text(&copy, text, strlen(text));
	if (!fault) {
		again = pool_to_json(&copy);
		assert_true(json_object_equal(root, again));
		json_object_put(again);
	}
	pool_free(&copy);
	json_object_put(root);
	return fault;
}

static void wide_over_unequal_members(void **state __always_unused)
{
	struct pool_volume *volume;
	struct pool pool;

	rig_pool(&pool, (uint64_t[]){ 100 * MIB, 300 * MIB, 300 * MIB, 0 });
	volume = rig_volume(&pool, 500 * MIB, MIB, 0);
	assert_int_equal(pool_volume_bytes(volume), 500 * MIB);
	assert_int_equal(volume->segment_count, 2);
	assert_int_equal(volume->segments[0].width, 3);
	assert_int_equal(volume->segments[0].extents[2].offset, POOL_FRONT);
	assert_int_equal(volume->segments[1].width, 2);

	/* Growth that carries straight on makes no new segment. */
	assert_int_equal(space_grow(&pool, volume, GIB, MIB, anywhere), 200 * MIB);
	assert_int_equal(volume->segment_count, 2);
	space_shrink(volume, 10 * MIB);
	assert_int_equal(pool_volume_bytes(volume), 12 * MIB);
	pool_free(&pool);
}

static void narrow_takes_the_least_loaded(void **state __always_unused)
{
	struct pool_volume *volume;
	struct pool pool;

	rig_pool(&pool, (uint64_t[]){ GIB, GIB, GIB, 0 });
	rig_volume(&pool, 30 * MIB, MIB, 1);
	rig_volume(&pool, 10 * MIB, MIB, 1);
	rig_volume(&pool, 20 * MIB, MIB, 1);
	volume = rig_volume(&pool, 200 * MIB, MIB, 2);
	assert_false(pool_volume_uses(volume, 0));

	/* It stays on its members while they have room. */
	space_grow(&pool, volume, 200 * MIB, MIB, anywhere);
	assert_false(pool_volume_uses(volume, 0));
	pool_free(&pool);
}

static void md_members_get_whole_stripes(void **state __always_unused)
{
	struct pool_volume *volume;
	struct pool pool;

	rig_pool(&pool, (uint64_t[]){ GIB, GIB, 0 });
	pool.members[0].full_stripe = 192 * KIB;
	pool.members[1].full_stripe = 128 * KIB;
	volume = rig_volume(&pool, 100 * MIB, 512 * KIB, 0);
	assert_int_equal(volume->segments[0].unit, 768 * KIB);
	assert_int_equal(volume->segments[0].extents[0].offset % (192 * KIB), 0);
	pool_free(&pool);
}

/* Whatever is done, nothing overlaps, and any size up to the one that is said to fit does. */
static void random_histories(void **state __always_unused)
{
	for (int round = 0; round < 60; round++) {
		uint64_t capacities[7] = { 0 };
		struct pool pool;

		for (int i = below(6); i >= 0; i--)
			capacities[i] = MIB + below(400000) * SECTOR_SIZE;
		rig_pool(&pool, capacities);
		pool.members[0].sector_size = below(2) ? 4096 : 512;

		for (int step = 0; step < 30; step++) {
			uint64_t unit = (1 + below(300)) * SECTOR_SIZE,
				 bytes = 1 + below(GIB) / 16;
			uint64_t width = below(pool.member_count + 1), before;
			struct pool_volume *volume = rig_volume(&pool, 16 * GIB, unit, width);

			before = volume ? pool_volume_bytes(volume) : 0;
			if (volume) {
				uint64_t less = before - below(MIN(before, MIB));

				pool_drop_volume(&pool, volume);
				volume = rig_volume(&pool, less, unit, width);
				assert_in_range(pool_volume_bytes(volume), less, before);
				pool_drop_volume(&pool, volume);
				volume = rig_volume(&pool, before, unit, width);
				assert_int_equal(pool_volume_bytes(volume), before);
				space_shrink(volume, bytes);
			}
			if (pool.volume_count) {
				volume = &pool.volumes[below(pool.volume_count)];
				before = volume->sector_size;
				space_grow(&pool, volume, bytes, volume->segments[0].unit,
					   anywhere);
				assert_int_equal(volume->sector_size, before);
				if (below(2))
					pool_drop_volume(&pool, volume);
			}
			assert_null(reparse(&pool));
		}
		pool_free(&pool);
	}
}

static void the_parser_refuses_overlap(void **state __always_unused)
{
	struct pool pool;

	rig_pool(&pool, (uint64_t[]){ GIB, 0 });
	rig_volume(&pool, 10 * MIB, MIB, 0);
	rig_volume(&pool, 10 * MIB, MIB, 0)->segments[0].extents[0].offset -= SECTOR_SIZE;
	assert_contains(reparse(&pool), "overlap");
	pool_free(&pool);
}

/* So that a seed gives the same text each time. */
static void number_uuids(struct pool *pool)
{
	unsigned char number = 0;

	memset(pool->uuid, ++number, sizeof(uuid_t));
	for (size_t i = 0; i < pool->member_count; i++)
		memset(pool->members[i].uuid, ++number, sizeof(uuid_t));
	for (size_t i = 0; i < pool->volume_count; i++) {
		memset(pool->volumes[i].uuid, ++number, sizeof(uuid_t));
		free(pool->volumes[i].name);
		pool->volumes[i].name = format_string("v%zu", i);
	}
}

static void fuzzed_metadata(void **state __always_unused)
{
	static const char bytes[] = "0123456789-.e\"\\,:[]{} nt\0\xff";
	struct json_object *root;
	struct pool pool, read;
	const char *good;
	int accepted = 0;

	rig_pool(&pool, (uint64_t[]){ 50 * MIB, 90 * MIB, 0 });
	json_object_object_add(rig_volume(&pool, 110 * MIB, MIB, 0)->settings, "cache_mib",
			       json_object_new_string("1"));
	rig_volume(&pool, 10 * MIB, 4 * KIB, 1);
	number_uuids(&pool);
	root = pool_to_json(&pool);
	good = json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN);

	for (int round = 0; round < 10000; round++) {
		size_t length = below(50) ? strlen(good) : 1 + below(strlen(good));
		char *text = memcpy(malloc(length), good, length);

		for (int i = below(3); i >= 0; i--)
			text[below(length)] = bytes[below(sizeof(bytes) - 1)];
		if (!pool_from_text(&read, text, length)) {
			accepted++;
			rig_volume(&read, GIB, MIB, 0);
			assert_false(space_has_overlap(&read));
		}
		pool_free(&read);
		free(text);
	}
	assert_in_range(accepted, 50, 5000);
	json_object_put(root);
	pool_free(&pool);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(wide_over_unequal_members),
		cmocka_unit_test(narrow_takes_the_least_loaded),
		cmocka_unit_test(md_members_get_whole_stripes),
		seeded_test(random_histories),
		cmocka_unit_test(the_parser_refuses_overlap),
		seeded_test(fuzzed_metadata),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
