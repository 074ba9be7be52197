// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "harness.h"
#include "trace/latency.h"
#include "trace/replay-plan.h"

static void assert_step(const struct replay_step *step, size_t parent, uint64_t delay_us)
{
	assert_int_equal(step->parent, parent);
	assert_int_equal(step->delay_ns, delay_us * 1000);
}

static void parent_is_the_last_to_complete(void **state __always_unused)
{
	struct replay_step *steps;
	struct trace trace;

	/* Issued at 0, 5, 12, 13, 30 and 60 us; complete at 10, 50, 25, 20, 31 and 61. */
	load_text(&trace, "0,h,0,Read,0,512,100\n50,h,0,Read,0,512,450\n"
			  "120,h,0,Read,0,512,130\n130,h,0,Read,0,512,70\n"
			  "300,h,0,Read,0,512,10\n600,h,0,Read,0,512,10\n");
	steps = replay_schedule(&trace, true, 1);
	assert_step(&steps[0], NO_PARENT, 0);
	assert_step(&steps[1], NO_PARENT, 5);
	assert_step(&steps[2], 0, 2);
	assert_step(&steps[3], 0, 3);
	assert_step(&steps[4], 2, 5);
	assert_step(&steps[5], 1, 10);
	free(steps);

	steps = replay_schedule(&trace, true, 2.5);
	assert_step(&steps[5], 1, 4);
	free(steps);
	steps = replay_schedule(&trace, true, INFINITY);
	assert_step(&steps[5], 1, 0);
	free(steps);
	steps = replay_schedule(&trace, false, 1);
	assert_step(&steps[5], NO_PARENT, 60);
	free(steps);
	trace_free(&trace);
}

static void instant_requests_do_not_wait_for_themselves(void **state __always_unused)
{
	struct replay_step *steps;
	struct trace trace;

	load_text(&trace, "8,0 0 1 0.0 1 Q R 0 + 8 [a]\n8,0 0 2 0.0 1 C R 0 + 8 [0]\n"
			  "8,0 0 3 0.0 1 Q R 8 + 8 [a]\n8,0 0 4 0.0 1 C R 8 + 8 [0]\n");
	steps = replay_schedule(&trace, true, 1);
	assert_step(&steps[0], NO_PARENT, 0);
	assert_step(&steps[1], 0, 0);
	free(steps);
	trace_free(&trace);
}

static void limit_counts_before_writes_are_left_out(void **state __always_unused)
{
	static const char text[] = "0,0,512,w,0\n0,1,512,r,1\n0,2,512,w,2\n0,3,512,r,3\n";
	struct trace_options options = { .limit = 3 };
	struct trace trace;

	assert_int_equal(load_bytes(&trace, text, sizeof(text) - 1, &options, NULL), 0);
	assert_int_equal(replay_keep_reads(&trace), 0);
	assert_string_equal(describe(&trace), "R 512+512 @1000000;");
	trace_free(&trace);
}

static void requests_are_fitted(void **state __always_unused)
{
	static const char text[] =
		"0,7,1024,r,0\n0,2040,4096,r,0\n0,2056,4096,r,0\n0,4088,8192,r,0";
	struct blockdev device = { .path = "disk", .bytes = MIB, .sector_size = 4096 };
	struct replay_fit fit;
	struct trace trace;
	int r;

	load_text(&trace, text);
	assert_int_equal(replay_fit(&trace, &device, true, &fit), 0);
	assert_string_equal(describe(&trace),
			    "R 0+8192 @0;R 1044480+4096 @0;R 4096+4096 @0;R 1040384+8192 @0;");
	assert_int_equal(fit.widened, 1);
	assert_int_equal(fit.folded, 2);
	trace_free(&trace);

	load_text(&trace, text);
	capture_start();
	r = replay_fit(&trace, &device, false, &fit);
	assert_contains(capture_end(), "line 3 is the first past its end");
	assert_int_equal(r, EXIT_BAD_INPUT);

	device.bytes = 4096;
	capture_start();
	r = replay_fit(&trace, &device, true, &fit);
	assert_contains(capture_end(), "line 1: a request of 8 KiB is larger");
	assert_int_equal(r, EXIT_BAD_INPUT);
	trace_free(&trace);
}

static void percentiles_are_by_nearest_rank(void **state __always_unused)
{
	static const int expected[LATENCY_POINTS] = { 75, 135, 143, 149, 150, 150 };
	struct latency latency;
	uint64_t ns[150];

	for (int i = 0; i < 150; i++)
		ns[i] = (i * 7 % 150 + 1) * 1000000;
	latency_summarise(&latency, ns, 150);
	assert_true(latency.mean_ms == 75.5);
	for (int i = 0; i < LATENCY_POINTS; i++)
		assert_int_equal(latency.point_ms[i], expected[i]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(parent_is_the_last_to_complete),
		cmocka_unit_test(instant_requests_do_not_wait_for_themselves),
		cmocka_unit_test(limit_counts_before_writes_are_left_out),
		cmocka_unit_test(requests_are_fitted),
		cmocka_unit_test(percentiles_are_by_nearest_rank),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
