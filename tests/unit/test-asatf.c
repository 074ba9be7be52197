// SPDX-License-Identifier: GPL-2.0-only
#include "asatf.h"
#include "seeded.h"

#define DISK	(1ULL << 31)
#define MS	1000000ULL

static void assert_rising(const struct as_curve *curve)
{
	for (int i = 1; i < AS_CURVE_KNOTS; i++)
		assert_true(curve->knot_ns[i] > curve->knot_ns[i - 1]);
}

static void the_seed_is_a_seek_profile(void **state)
{
	struct as_curve curve;

	as_curve_seed(&curve, DISK);
	assert_rising(&curve);
	assert_int_equal(as_curve_ns(&curve, 0), 0);
	assert_in_range(as_curve_ns(&curve, 4096), 4 * MS, 6 * MS);
	assert_in_range(as_curve_ns(&curve, DISK / 3), 11 * MS, 15 * MS);
	assert_in_range(as_curve_ns(&curve, DISK), 18 * MS, 22 * MS);
}

/* Unlike the seed in level and in shape. */
static u64 true_ns(u64 distance)
{
	return 2 * MS + distance * 4 * MS / DISK;
}

static void it_learns_through_rotational_noise(void **state)
{
	struct as_curve curve;

	as_curve_seed(&curve, DISK);
	for (int i = 0; i < 30000; i++) {
		u64 distance = 1 + below(DISK >> below(8));

		as_curve_learn(&curve, distance, true_ns(distance) - MS + below(2 * MS));
	}
	for (u64 distance = DISK / 64; distance < DISK; distance *= 2)
		assert_in_range(as_curve_ns(&curve, distance), true_ns(distance) * 85 / 100,
				true_ns(distance) * 115 / 100);
}

static void odd_samples_do_little_harm(void **state)
{
	struct as_curve curve;
	u64 before;

	as_curve_seed(&curve, DISK);
	before = as_curve_ns(&curve, DISK / 2);
	as_curve_learn(&curve, DISK / 2, 50000);
	assert_int_equal(as_curve_ns(&curve, DISK / 2), before);
	as_curve_learn(&curve, DISK / 2, 10000 * MS);
	assert_in_range(as_curve_ns(&curve, DISK / 2), before, before * 110 / 100);
}

static void nothing_stops_it_rising(void **state)
{
	struct as_curve curve;

	for (int i = 0; i < 200000; i++) {
		if (i % 20000 == 0)
			as_curve_seed(&curve, below(1ULL << below(62)));
		as_curve_learn(&curve, below(1ULL << below(62)), below(1ULL << below(40)));
		assert_rising(&curve);
	}
}

static void waiting_is_weighed_against_distance(void **state)
{
	struct as_curve curve;
	s64 near, far;

	as_curve_seed(&curve, DISK);
	near = as_asatf_cost(&curve, 4096, 0, 10);
	far = as_asatf_cost(&curve, DISK, 0, 10);
	assert_true(near < far);
	assert_int_equal(as_asatf_cost(&curve, DISK, 100 * MS, 10), far - MS);
	assert_true(as_asatf_cost(&curve, DISK, 2000 * MS, 10) < near);
	assert_int_equal(as_asatf_cost(&curve, DISK, 2000 * MS, 0), far);
}

static void it_learns_what_an_access_is_worth(void **state)
{
	struct as_curve curve;

	as_curve_seed(&curve, DISK);
	assert_int_equal(as_curve_seek_sectors(&curve), 4096);
	as_curve_learn_rate(&curve, 8, 60000 * MS);
	assert_in_range(as_curve_seek_sectors(&curve), 2048, 4096);

	/* 20 ms for a MiB, so a 13 ms access is worth 666 KiB.  A few samples show it. */
	as_curve_seed(&curve, DISK);
	for (int i = 0; i < 8; i++)
		as_curve_learn_rate(&curve, 512, 20 * MS / 4);
	assert_int_equal(as_curve_seek_sectors(&curve), 1024);

	for (int i = 0; i < 2000; i++)
		as_curve_learn_rate(&curve, 2048, 0);
	assert_in_range(as_curve_seek_sectors(&curve), 4096, 131072);
	for (int i = 0; i < 2000; i++)
		as_curve_learn_rate(&curve, 8, 60000 * MS);
	assert_int_equal(as_curve_seek_sectors(&curve), 512);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_seed_is_a_seek_profile),
		seeded_test(it_learns_through_rotational_noise),
		cmocka_unit_test(odd_samples_do_little_harm),
		seeded_test(nothing_stops_it_rising),
		cmocka_unit_test(waiting_is_weighed_against_distance),
		cmocka_unit_test(it_learns_what_an_access_is_worth),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
