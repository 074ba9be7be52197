// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advice.h"
#include "balance.h"
#include "harness.h"
#include "report.h"
#include "whatif.h"

/* 10 ms to get there, whatever the queue, and 10 ms for a MiB. */
static struct array plain_array(size_t width)
{
	return (struct array){ { { 10, 10, 10, 10 }, 0, 100.0 * MIB }, width, 0 };
}

static struct prediction predict(struct array array, uint64_t unit, uint64_t bytes, int processes,
				 double think_ms)
{
	struct workload workload;

	workload_from_numbers(&workload, bytes, processes, think_ms, true);
	return model_predict(&workload, &array, unit);
}

static void the_model_has_the_known_limits(void **state __always_unused)
{
	struct array array = plain_array(4);

	assert_float_equal(predict(array, 4 * MIB, 4 * MIB, 1, 0).response_ms, 50, 0.1);
	assert_float_equal(predict(array, MIB, 4 * MIB, 1, 0).response_ms, 20, 0.1);
	assert_float_equal(predict(array, MIB, 4 * MIB, 1, 80).requests_per_s, 10, 0.1);

	/* All arms in step serve one request at a time, and so does one disk. */
	assert_float_equal(predict(array, MIB, 4 * MIB, 64, 0).response_ms, 64 * 20, 64);
	assert_float_equal(predict(plain_array(1), MIB, MIB, 8, 0).response_ms, 8 * 20, 0.1);

	/* Half of those at multiples of 768 KiB cross a MiB, and none a multiple of their own. */
	assert_float_equal(predict(array, MIB, 768 * KIB, 1, 0).disk_ms, 15 + 7.5, 0.01);
	assert_float_equal(predict(array, 1536 * KIB, 768 * KIB, 1, 0).disk_ms, 10 + 7.5, 0.01);

	/* The last of four comes about one standard deviation late. */
	array.disk.spread_ms = 3;
	assert_float_equal(predict(array, MIB, 4 * MIB, 1, 0).response_ms, 23.1, 0.2);

	array.ceiling = 40.0 * MIB;
	assert_float_equal(predict(array, MIB, 4 * MIB, 16, 0).requests_per_s, 10, 0.01);
}

static void what_the_cache_and_the_buffer_leave(void **state __always_unused)
{
	struct array array = plain_array(4);
	struct workload workload;

	/* The hits of a stream do not make the random reads beside it any quicker. */
	workload_from_numbers(&workload, 4 * KIB, 1, 0, true);
	workload.sequential_share = 0.9;
	workload.wait_share = 0.1;
	assert_float_equal(model_predict(&workload, &array, MIB).response_ms, 1, 0.05);

	/* Buffered writes of 64 KiB, as fast as they are destaged. */
	workload_from_numbers(&workload, 64 * KIB, 1, 0, true);
	workload.wait_share = 0;
	workload.background_runs = 1;
	workload.background_bytes = 64 * KIB;
	assert_float_equal(model_predict(&workload, &array, 4 * KIB).response_ms, 10.2, 0.1);
	assert_float_equal(model_predict(&workload, &array, 4 * MIB).response_ms, 2.7, 0.1);
}

static struct advice advise(uint64_t bytes, int processes, double think_ms, uint64_t unit)
{
	struct question question = { .present = { 8, unit }, .narrowest = 1, .widest = 8 };

	hardware_typical(&question.hardware, 8, 1024.0 * GIB);
	workload_from_numbers(&question.workload, bytes, processes, think_ms, true);
	return advice_give(&question);
}

static void the_best_unit_grows_with_the_load(void **state __always_unused)
{
	assert_int_equal(advise(4 * MIB, 1, 0, MIB).best.unit, 512 * KIB);
	assert_int_equal(advise(4 * MIB, 16, 0, MIB).best.unit, 4 * MIB);
	assert_int_equal(advise(4 * MIB, 16, 5000, MIB).best.unit, 512 * KIB);

	/* Every unit that holds the request is as good, and the tie goes to the largest. */
	assert_int_equal(advise(8 * KIB, 8, 0, 4 * KIB).best.unit, 4 * MIB);
	assert_int_equal(advise(8 * KIB, 8, 0, 4 * KIB).verdict, ADVICE_CHANGE);
	assert_int_equal(advise(8 * KIB, 8, 0, 64 * KIB).verdict, ADVICE_NO_GAIN);
}

static void the_peak_rate_is_that_of_full_queues(void **state __always_unused)
{
	struct question question = { .narrowest = 1, .widest = 4 };

	hardware_typical(&question.hardware, 4, 1024.0 * GIB);
	workload_from_numbers(&question.workload, 4 * KIB, 1, 500, true);
	assert_in_range(advice_peak_rate(&question), 4 * 150, 4 * 220);
}

static void the_rules_of_thumb(void **state __always_unused)
{
	struct question question = { .narrowest = 4, .widest = 4 };
	struct json_object *root, *rules;
	struct advice advice;

	hardware_typical(&question.hardware, 4, 1024.0 * GIB);
	question.hardware.mean.outer_rate = 100e6;
	workload_from_numbers(&question.workload, 300000, 5, 0, true);
	advice = advice_give(&question);
	root = advice_to_json(&question, &advice);
	rules = json_object_object_get(root, "rules");

	/* 12 ms at 100 MB/s are 1.2 MB. */
	for (int i = 0; i < 3; i++)
		assert_float_equal(json_real_of(json_object_array_get_idx(rules, i),
						"formula_bytes"),
				   ((double[]){ 600000, 1200512, 150000 })[i], 2);
	json_object_put(root);
}

static void a_profile_gives_its_closed_loop(void **state __always_unused)
{
	struct json_object *status = json_tokener_parse(
		"{'read_sizes':[0,0,0,0,1000], 'read_bytes':49152000, 'reads':1000, 'read_misses':250,\n"
		"'depth_sum':3000, 'depth_squares':13000, 'elapsed_us':100000000, 'idle_us':90000000}");
	struct array array = plain_array(4);
	struct workload workload;

	workload_from_status(&workload, NULL, status);
	assert_float_equal(workload.class_bytes[4], 48 * KIB, 1);
	assert_float_equal(workload.wait_share, 0.25, 1e-6);
	model_fit(&workload, &array, MIB);
	assert_float_equal(workload.processes, 7, 1e-6);
	assert_float_equal(model_predict(&workload, &array, MIB).depth, 3, 0.01);

	workload_from_status(&workload, status, status);
	assert_true(!workload.requests);
	json_object_put(status);
}

/* Three passes over @mib, a MiB at a time but out of order, @gap_ms apart. */
static void load_passes(struct trace *trace, char op, int mib, int gap_ms)
{
	char text[4096], *end = text;

	for (int i = 0; i < 3 * mib; i++)
		end += sprintf(end, "0,%d,524288,%c,%f\n", i * 7 % mib * 4096, op,
			       i * gap_ms / 1e3);
	load_text(trace, text);
}

static void what_a_cache_or_buffer_would_do(void **state __always_unused)
{
	struct trace trace;
	struct whatif whatif = { &trace, 4096 };

	load_passes(&trace, 'r', 16, 1);
	assert_int_equal(whatif_cache(&whatif, 8, false, NULL).misses, 16);
	assert_int_equal(whatif_cache(&whatif, 7, false, NULL).misses, 48);
	trace_free(&trace);

	load_text(&trace,
		  "0,0,65536,r,0.1\n0,128,65536,r,0.2\n0,256,65536,r,0.3\n0,384,65536,r,0.4\n");
	assert_int_equal(whatif_cache(&whatif, 64, false, NULL).misses, 4);
	assert_int_equal(whatif_cache(&whatif, 64, true, NULL).misses, 1);
	trace_free(&trace);

	/* 8 MiB are dirty, which must be under the high watermark and the age limit. */
	load_passes(&trace, 'w', 16, 1);
	assert_int_equal(whatif_buffer(&whatif, 11, NULL).saved_bytes, 16 * MIB);
	assert_int_equal(whatif_buffer(&whatif, 5, NULL).saved_bytes, 0);
	trace_free(&trace);
	load_passes(&trace, 'w', 16, 2000);
	assert_int_equal(whatif_buffer(&whatif, 11, NULL).saved_bytes, 0);
	trace_free(&trace);

	/* All in whole sectors. */
	load_text(&trace, "0,0,100,w,0.1\n0,0,100,w,0.2\n");
	assert_int_equal(whatif_buffer(&whatif, 1, NULL).saved_bytes, 512);
	assert_int_equal(whatif_buffer(&whatif, 1, NULL).write_bytes, 1024);
	trace_free(&trace);

	/* A slow disk is given less at a time. */
	load_text(&trace, "0,0,1048576,w,0.1\n0,80000,4096,r,0.2\n");
	assert_int_equal(whatif_buffer(&whatif, 4, NULL).destages, 1);
	assert_int_equal(whatif_cache(&whatif, 64, true, NULL).prefetch_bytes, 384 * KIB);
	whatif.seek_sectors = 1024;
	assert_int_equal(whatif_buffer(&whatif, 4, NULL).destages, 4);
	assert_int_equal(whatif_cache(&whatif, 64, true, NULL).prefetch_bytes, 96 * KIB);
	trace_free(&trace);
}

static void set_tenant(struct tenant *tenant, double requests, int from, int to)
{
	*tenant = (struct tenant){ .unit = MIB, .bytes = 10 * GIB };
	workload_from_numbers(&tenant->workload, 8 * KIB, 1, 0, true);
	for (int t = from; t < to; t++) {
		tenant->requests[t] = requests;
		tenant->under_way[t] = 1;
	}
}

static void narrow_placement(void **state __always_unused)
{
	static const double loads[] = { 5, 5, 4, 4, 3, 3, 3, 3 };
	struct tenant tenants[ARRAY_SIZE(loads)];
	struct hardware hardware;
	struct balance balance;

	hardware_typical(&hardware, 2, 1024.0 * GIB);
	for (size_t i = 0; i < ARRAY_SIZE(loads); i++)
		set_tenant(&tenants[i], loads[i], 0, BALANCE_SLICES);
	balance = balance_tenants(tenants, ARRAY_SIZE(loads), &hardware);
	assert_int_equal(balance.groups, 2);
	assert_true(balance.imbalance < 0.01);

	/* Two are busy by day and two by night. Any pairing balances, but one is best. */
	for (int i = 0; i < 4; i++)
		set_tenant(&tenants[i], 10, i / 2 * 10, i / 2 * 10 + 10);
	balance = balance_tenants(tenants, 4, &hardware);
	assert_int_not_equal(tenants[0].group, tenants[1].group);
	assert_int_not_equal(tenants[2].group, tenants[3].group);
	assert_true(balance.narrow_ms < balance.wide_ms);

	tenants[0].bytes = 1500 * GIB;
	assert_int_equal(balance_tenants(tenants, 4, &hardware).groups, 0);
}

static void a_calibration_is_checked_when_it_is_read(void **state __always_unused)
{
	struct json_object *object = calibration_to_json(&calibration_typical);
	struct calibration copy;

	assert_true(calibration_from_json(&copy, object));
	assert_float_equal(calibration_disk(&copy, 1.0 / 8, 0).positioning_ms[0], 6.5, 1e-6);
	assert_float_equal(calibration_disk(&copy, 1, 1).rate, 100e6, 1);
	json_put_count(object, "inner_bytes_per_s", 0);
	assert_false(calibration_from_json(&copy, object));
	assert_false(calibration_from_json(&copy, NULL));
	json_object_put(object);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_model_has_the_known_limits),
		cmocka_unit_test(what_the_cache_and_the_buffer_leave),
		cmocka_unit_test(the_best_unit_grows_with_the_load),
		cmocka_unit_test(the_peak_rate_is_that_of_full_queues),
		cmocka_unit_test(the_rules_of_thumb),
		cmocka_unit_test(a_profile_gives_its_closed_loop),
		cmocka_unit_test(what_a_cache_or_buffer_would_do),
		cmocka_unit_test(narrow_placement),
		cmocka_unit_test(a_calibration_is_checked_when_it_is_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
