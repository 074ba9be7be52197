// SPDX-License-Identifier: GPL-2.0-only
/*
 * Restripes are played on a model of the disks that has, for each sector, the
 * volume and the sector of it that was last copied there.
 */
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "pool-rig.h"
#include "pool/json.h"
#include "pool/restripe-plan.h"
#include "pool/segments.h"

#define MEMBERS 6
#define CAPACITY (8 * MIB)

static const bool anywhere[MEMBERS] = { true, true, true, true, true, true };
static uint32_t disks[MEMBERS][CAPACITY / SECTOR_SIZE];

static uint32_t *cell(const struct pool_volume *layout, uint64_t position)
{
	const struct segment *segment = segments_find(layout, &position);
	const struct extent *extent = &segment->extents[position / segment->unit % segment->width];
	uint64_t offset =
		position / segment_stripe(segment) * segment->unit + position % segment->unit;

	return &disks[extent->member][(extent->offset + offset - POOL_FRONT) / SECTOR_SIZE];
}

static void fill_or_check(const struct pool *pool, bool fill)
{
	for (size_t v = 0; v < pool->volume_count; v++) {
		uint64_t size = pool_volume_bytes(&pool->volumes[v]);

		for (uint64_t at = 0; at < size; at += SECTOR_SIZE) {
			uint32_t mark = v << 24 | at / SECTOR_SIZE,
				 *found = cell(&pool->volumes[v], at);

			if (fill)
				*found = mark;
			else if (*found != mark)
				fail_msg("byte %lu of volume %zu is lost", (unsigned long)at, v);
		}
	}
}

/* Goes by way of the stored form, as a restripe that is taken up again does. */
static struct pool_volume *reload(struct pool *pool, const struct pool_volume *volume)
{
	struct json_object *root = pool_to_json(pool);
	const char *text = json_object_to_json_string(root);
	size_t index = volume - pool->volumes;

	pool_free(pool);
	assert_string_equal(pool_from_text(pool, text, strlen(text)) ?: "sound", "sound");
	json_object_put(root);
	return &pool->volumes[index];
}

/* Any copy that overwrote live data would show at the end. */
static struct restripe_cost play(struct pool *pool, size_t index)
{
	struct pool_volume *volume = &pool->volumes[index];
	uint64_t size = pool_volume_bytes(volume), left;
	struct restripe_cost cost;
	struct window window;

	assert_true(restripe_estimate(pool, volume, &cost));
	fill_or_check(pool, true);
	for (left = cost.bytes; left; left -= window.bytes) {
		struct pool_volume *place = pool_layout_new(volume);

		assert_true(restripe_next(pool, volume, &window));
		volume = reload(pool, volume);
		restripe_place(volume, &window, place);
		assert_int_equal(place->segment_count, 1);
		for (uint64_t at = 0; at < window.bytes; at += SECTOR_SIZE)
			*cell(place, at) = UINT32_MAX;
		for (uint64_t at = 0; at < window.bytes; at += SECTOR_SIZE)
			*cell(place, at) = *cell(volume, window.start + at);
		pool_layout_free(&place);
		restripe_advance(volume, &window);
	}
	assert_true(!volume->goal || !cost.bytes);
	pool_layout_free(&volume->goal);
	assert_int_equal(pool_volume_bytes(volume), size);
	fill_or_check(pool, false);
	return cost;
}

static void four_members(struct pool *pool, uint64_t capacity)
{
	rig_pool(pool, (uint64_t[]){ capacity, capacity, capacity, capacity, 0 });
}

static struct restripe_cost restripe(struct pool *pool, size_t index, uint64_t unit, uint64_t width,
				     const bool *allowed)
{
	struct restripe_cost cost;

	assert_true(restripe_set_goal(pool, &pool->volumes[index], unit, width, allowed));
	cost = play(pool, index);
	assert_int_equal(pool->volumes[index].segments[0].unit, unit);
	return cost;
}

static void two_percent_will_do(void **state __always_unused)
{
	struct pool pool;

	four_members(&pool, 6400 * KIB + 128 * KIB);
	rig_volume(&pool, 4 * 6400 * KIB, 4 * KIB, 0);

	/* It slides inwards, and the next time out again. */
	for (uint64_t unit = 16 * KIB; unit >= 8 * KIB; unit /= 2) {
		assert_int_equal(restripe(&pool, 0, unit, 0, anywhere).bytes, 4 * 6400 * KIB);
		assert_int_equal(pool.volumes[0].segment_count, 1);
	}
	assert_int_equal(pool.volumes[0].segments[0].extents[0].offset, POOL_FRONT);
	pool_free(&pool);
}

static void a_volume_that_is_hemmed_in_stays_in_one_piece(void **state __always_unused)
{
	struct pool pool;

	four_members(&pool, 6400 * KIB + MIB + 128 * KIB);
	rig_volume(&pool, 4 * 6400 * KIB, 4 * KIB, 0);
	rig_volume(&pool, 4 * MIB, 4 * KIB, 0);
	assert_int_equal(restripe(&pool, 0, 16 * KIB, 0, anywhere).bytes, 2 * 4 * 6400 * KIB);
	assert_int_equal(pool.volumes[0].segment_count, 1);
	pool_free(&pool);
}

static void wider_and_narrower(void **state __always_unused)
{
	struct pool pool;

	four_members(&pool, 6 * MIB + 128 * KIB);
	rig_volume(&pool, 12 * MIB, 8 * KIB, 2);
	restripe(&pool, 0, 8 * KIB, 0, anywhere);
	assert_int_equal(pool.volumes[0].segment_count, 1);
	assert_int_equal(pool.volumes[0].segments[0].width, 4);

	restripe(&pool, 0, 12 * KIB, 2, (bool[]){ false, true, false, true });
	assert_int_equal(pool.volumes[0].segment_count, 1);
	assert_false(pool_volume_claims(&pool.volumes[0], 0));

	/* 12 MiB is no whole number of these stripes. */
	restripe(&pool, 0, 20 * KIB, 3, (bool[]){ true, true, true, false });
	assert_int_equal(pool.volumes[0].segment_count, 2);
	pool_free(&pool);
}

static void a_full_pool_is_refused(void **state __always_unused)
{
	struct pool pool;

	four_members(&pool, 4 * MIB);
	rig_volume(&pool, 16 * MIB, 4 * KIB, 0);
	assert_false(restripe_set_goal(&pool, pool.volumes, 16 * KIB, 0, anywhere));
	assert_null(pool.volumes[0].goal);
	pool_free(&pool);
}

static void the_goal_is_kept_from_other_volumes(void **state __always_unused)
{
	struct pool pool;

	four_members(&pool, 5 * MIB);
	rig_volume(&pool, 8 * MIB, 4 * KIB, 0);
	assert_true(restripe_set_goal(&pool, pool.volumes, 16 * KIB, 0, anywhere));
	assert_int_equal(pool_volume_bytes(rig_volume(&pool, GIB, 4 * KIB, 0)), 4 * MIB);
	play(&pool, 0);
	pool_free(&pool);
}

/* Scattered volumes in pools with as little as eight units to spare. Few are refused. */
static void random_histories(void **state __always_unused)
{
	int played = 0, refused = 0;

	for (int round = 0; round < 40; round++) {
		uint64_t capacities[MEMBERS + 1] = { 0 };
		struct pool pool;

		for (int i = below(MEMBERS); i >= 0; i--)
			capacities[i] = MIB + below(2000) * SECTOR_SIZE;
		rig_pool(&pool, capacities);
		for (int step = 0; step < 8; step++) {
			struct pool_volume *volume = rig_volume(&pool, 128 * KIB + below(MIB),
								(1 + below(16)) * SECTOR_SIZE,
								below(pool.member_count + 1));

			if (volume && below(3) == 0)
				pool_drop_volume(&pool,
						 &pool.volumes[below(pool.volume_count)]);
			if (pool.volume_count)
				space_grow(&pool, pool.volumes, below(MIB) / 2,
					   pool.volumes[0].segments[0].unit, anywhere);
		}
		for (size_t i = 0; i < pool.member_count; i++)
			pool.members[i].bytes += 64 * KIB;

		for (size_t v = 0; v < pool.volume_count; v++) {
			uint64_t unit = (1 + below(16)) * SECTOR_SIZE;

			if (restripe_set_goal(&pool, &pool.volumes[v], unit, 0, anywhere)) {
				play(&pool, v);
				played++;
			} else {
				refused += pool_volume_bytes(&pool.volumes[v]) >= MEMBERS * unit;
			}
		}
		pool_free(&pool);
	}
	assert_true(played > 10 * refused);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(two_percent_will_do),
		cmocka_unit_test(a_volume_that_is_hemmed_in_stays_in_one_piece),
		cmocka_unit_test(wider_and_narrower),
		cmocka_unit_test(a_full_pool_is_refused),
		cmocka_unit_test(the_goal_is_kept_from_other_volumes),
		seeded_test(random_histories),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
