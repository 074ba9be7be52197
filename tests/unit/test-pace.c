// SPDX-License-Identifier: GPL-2.0-only
#include "habit.h"
#include "pace.h"
#include "seeded.h"

#define SECOND	1000000000ULL
#define REQUEST	(AS_SECTORS_PER_MIB / 4)

/* A load of 256 KiB requests, and its MiB/s on each road. */
struct load {
	u32 copied, direct;
	enum as_pause pause;
	struct as_period period;
	u32 pauses_in;	/* one of so many requests; 0 for all */
};

static struct as_pace pace;
static u64 now_ns, direct_ns, direct_requests, soundings;

static int start(void **state)
{
	pace = (struct as_pace) { };
	now_ns = SECOND;
	return 0;
}

/* Returns the percentage of the time that it went direct. */
static u64 run(struct load load, u64 ns)
{
	u64 until_ns = now_ns + ns;

	direct_ns = 0;
	direct_requests = 0;
	soundings = 0;
	while (now_ns < until_ns) {
		if (as_pace_period_is_over(&pace, now_ns, true))
			soundings += as_pace_end_period(&pace, now_ns, load.period);
		as_pace_count(&pace, REQUEST);
		if (as_pace_sends_direct(&pace, now_ns,
					 load.pauses_in && direct_requests % load.pauses_in ?
					 AS_NO_PAUSE : load.pause)) {
			now_ns += SECOND / 4 / load.direct;
			direct_ns += SECOND / 4 / load.direct;
			direct_requests++;
		} else {
			now_ns += SECOND / 4 / load.copied;
		}
	}
	return 100 * direct_ns / ns;
}

static void the_faster_road_is_taken(void **state)
{
	assert_true(run((struct load) { 2000, 2400, .period = { true, true } }, 10 * SECOND) >= 98);
	run((struct load) { 2000, 1500, .period = { true, true } }, SECOND);
	assert_int_equal(run((struct load) { 2000, 1500, .period = { true, true } }, 100 * SECOND), 0);
	assert_true(run((struct load) { 8000, 9000, .period = { true, true } }, 100 * SECOND) >= 66);
}

static void a_shallow_caller_loses_little_to_a_trial(void **state)
{
	run((struct load) { 2000, 30, AS_PAUSE_ON_DISK, .period = { true, true } }, 60 * SECOND);
	assert_in_range(direct_requests, 1, 10);
	start(state);
	run((struct load) { 2000, 400, AS_PAUSE_IN_CACHE, .period = { true, true } }, 60 * SECOND);
	assert_in_range(direct_requests, 4, 40);
}

static void a_deep_writer_may_be_preempted_as_its_trial_begins(void **state)
{
	pace.state = AS_PACE_STARTING;
	assert_true(as_pace_sends_direct(&pace, now_ns, AS_PAUSE_IN_CACHE));
	assert_true(as_pace_sends_direct(&pace, now_ns, AS_PAUSE_IN_CACHE));
	assert_true(as_pace_sends_direct(&pace, now_ns, AS_NO_PAUSE));
}

static void drives_that_catch_up_with_a_deep_writer_end_no_trial(void **state)
{
	struct load load = { 1000, 4000, AS_PAUSE_IN_CACHE, .period = { true, true },
			     .pauses_in = 20 };

	assert_true(run(load, SECOND) >= 90);
	start(state);
	load.pause = AS_PAUSE_ON_DISK;
	assert_true(run(load, SECOND) <= 5);
}

static void no_trial_without_a_reason(void **state)
{
	run((struct load) { 200, 400, .period = { true, true } }, 10 * SECOND);
	assert_int_equal(direct_requests, 0);
	run((struct load) { 2000, 4000, .period = { true, true, .is_paced = true } }, 10 * SECOND);
	assert_int_equal(direct_requests + soundings, 0);
	run((struct load) { 2000, 4000, .period = { false, true } }, 10 * SECOND);
	assert_int_equal(direct_requests, 0);
	assert_int_equal(soundings, 0);
}

static void callers_of_unknown_depth_are_sounded_less_and_less(void **state)
{
	struct load load = { 2000, 4000, .period = { true, false } };

	assert_int_equal(run(load, SECOND / 5), 0);
	assert_in_range(soundings, 2, 4);
	assert_int_equal(run(load, 60 * SECOND), 0);
	assert_in_range(soundings, 15, 40);

	load.copied = 200;
	run(load, 10 * SECOND);
	assert_in_range(soundings, 0, 1);
}

static void a_cache_gets_a_second_to_warm(void **state)
{
	struct load load = { 2000, 4000, .period = { true, true, .is_warming = true } };

	assert_int_equal(run(load, SECOND * 9 / 10), 0);
	assert_true(run(load, 10 * SECOND) >= 95);
}

static void so_do_members_that_seem_slower(void **state)
{
	struct load load = { 2000, 4000, .period = { true, true, .known_rate = 2000 } };

	assert_int_equal(run(load, SECOND * 9 / 10), 0);
	assert_true(run(load, 10 * SECOND) >= 95);
}

static void members_that_are_far_faster_need_no_warming(void **state)
{
	struct load load = { 1000, 4000, .period = { true, true, 4000 * 2, .is_warming = true } };

	assert_true(run(load, SECOND / 2) >= 85);
	start(state);
	load.period.known_rate = 1500 * 2;
	assert_int_equal(run(load, SECOND * 9 / 10), 0);
}

static void a_pause_ends_the_direct_road(void **state)
{
	struct load load = { 2000, 4000, .period = { true, true } };

	run(load, SECOND);
	now_ns += SECOND;
	assert_int_equal(run(load, SECOND / 100), 0);
}

/* Of 1,000 rounds of writes and a flush, in how many the last write goes through. */
static u32 price = AS_HABIT_PRICE;

static int rounds_through(int writes, bool costs, bool is_hasty)
{
	static struct as_habit habit;
	int rounds = 0;

	for (int i = 0; i < 1000; i++) {
		bool through = false;

		for (int j = 0; j < writes; j++)
			through = as_habit_write(&habit, price, costs);
		as_habit_flush(&habit, through && is_hasty);
		rounds += through;
	}
	return rounds;
}

static void only_writers_with_bad_habits_go_through(void **state)
{
	assert_int_equal(rounds_through(1000, true, true), 0);
	assert_in_range(rounds_through(3, true, false), 1, 8);
	assert_in_range(rounds_through(1, false, false), 1, 8);
	assert_in_range(rounds_through(1, true, false), 960, 1000);
	assert_in_range(rounds_through(3, true, false), 1, 80);
	assert_in_range(rounds_through(64, false, true), 870, 1000);
	assert_in_range(rounds_through(64, false, false), 1, 30);

	price = as_habit_price(8, 1, 1024);
	assert_in_range(rounds_through(64, false, false), 1, 30);
	assert_in_range(rounds_through(64, true, false), 960, 1000);
	assert_in_range(rounds_through(1000, true, false), 0, 1);
	price = as_habit_price(2048, 1, 4096);
	assert_in_range(rounds_through(8, true, false), 1, 8);
	price = as_habit_price(8192, 2, 4096);
	assert_in_range(rounds_through(8, true, false), 950, 1000);
	price = as_habit_price(2048, 16, 1024);
	assert_in_range(rounds_through(8, true, false), 950, 1000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(the_faster_road_is_taken, start),
		cmocka_unit_test_setup(a_shallow_caller_loses_little_to_a_trial, start),
		cmocka_unit_test_setup(a_deep_writer_may_be_preempted_as_its_trial_begins, start),
		cmocka_unit_test_setup(drives_that_catch_up_with_a_deep_writer_end_no_trial, start),
		cmocka_unit_test_setup(no_trial_without_a_reason, start),
		cmocka_unit_test_setup(callers_of_unknown_depth_are_sounded_less_and_less, start),
		cmocka_unit_test_setup(a_cache_gets_a_second_to_warm, start),
		cmocka_unit_test_setup(so_do_members_that_seem_slower, start),
		cmocka_unit_test_setup(members_that_are_far_faster_need_no_warming, start),
		cmocka_unit_test_setup(a_pause_ends_the_direct_road, start),
		cmocka_unit_test(only_writers_with_bad_habits_go_through),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
