// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "advice/advice.h"
#include "advice/balance.h"
#include "advice/blockset.h"
#include "advice/log-gain.h"
#include "advice/whatif-curves.h"
#include "base/report.h"
#include "harness.h"

/* 10 ms to get there, whatever the queue, and 10 ms for a MiB. */
static struct array plain_array(size_t width)
{
	return (struct array){ { { 10, 10, 10, 10 }, 0, 100.0 * MIB }, .width = width };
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

static void small_units_overflow_a_drive_that_we_do_not_schedule(void **state __always_unused)
{
	struct array array = plain_array(4);

	assert_float_equal(predict(array, 64 * KIB, 4 * MIB, 16, 0).disk_ms, 4 * 20, 0.1);
	array.is_unscheduled = true;
	assert_float_equal(predict(array, 64 * KIB, 4 * MIB, 2, 0).disk_ms, 4 * 20, 0.1);
	assert_float_equal(predict(array, MIB, 4 * MIB, 16, 0).disk_ms, 4 * 20, 0.1);

	/* Of 16 x 8 commands, three quarters wait outside the drive. */
	assert_float_equal(predict(array, 64 * KIB, 4 * MIB, 16, 0).disk_ms,
			   4 * (20 + 7 * 0.75 * 10), 5);
}

static void writes_that_pass_a_full_buffer_count_as_buffered(void **state __always_unused)
{
	struct json_object *status = json_tokener_parse(
		"{'write_sizes':[0,0,0,0,0,0,0,0,100], 'write_bytes':104857600, 'writes':200,\n"
		"'writes_through':100, 'write_stalls':100, 'destages':100, 'destage_bytes':52428800}");
	struct workload workload;

	workload_from_status(&workload, NULL, status);
	assert_float_equal(workload.wait_share, 0, 1e-6);
	assert_float_equal(workload.destage_bytes, MIB, 1);

	json_object_object_del(status, "write_stalls");
	workload_from_status(&workload, NULL, status);
	assert_float_equal(workload.wait_share, 0.5, 1e-6);
	json_object_put(status);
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
	struct whatif whatif = { .trace = &trace, .seek_sectors = 4096 };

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

/* Writes of @bytes, far apart, each of them made @times. */
static double saved_writes(uint64_t bytes, int times, uint32_t seek_sectors)
{
	char text[4096], *end = text;
	struct trace trace;
	struct whatif whatif = { .trace = &trace, .seek_sectors = seek_sectors };
	struct whatif_buffer buffer;

	for (int i = 0; i < 8 * times; i++)
		end += sprintf(end, "0,%d,%d,w,0.%03d\n", i / times * 65536, (int)bytes, i);
	load_text(&trace, text);
	buffer = whatif_buffer(&whatif, 1024, NULL);
	trace_free(&trace);
	return whatif_saved_writes_percent(&buffer);
}

static void a_large_write_is_several_transfers_anyway(void **state __always_unused)
{
	for (uint32_t seek_sectors = 8; seek_sectors <= 8192; seek_sectors *= 4) {
		assert_float_equal(saved_writes(4 * MIB, 1, seek_sectors), 0, 1e-6);
		assert_float_equal(saved_writes(4 * MIB, 2, seek_sectors), 50, 1e-6);
		assert_float_equal(saved_writes(4 * KIB, 4, seek_sectors), 75, 1e-6);
	}
}

/* Threads, and what one pass tells the next, must change nothing. */
static void the_curves_are_those_of_single_passes(void **state __always_unused)
{
	struct trace trace = { .count = 10000 };
	struct whatif alone = { .trace = &trace, .seek_sectors = 4096 }, together = alone;
	uint64_t run = below(2) ? 4 : 2000, offset = 0;
	struct whatif_curves curves;
	struct trace_totals totals;
	struct workload workload;

	trace.requests = must(calloc(trace.count, sizeof(*trace.requests)));
	for (size_t i = 0; i < trace.count; i++) {
		struct trace_request *request = &trace.requests[i];

		request->issue_ns = 1e6 * i;
		request->op = below(2);
		request->length = (1 + below(32)) * SECTOR_SIZE;
		if (request->op == TRACE_WRITE)
			offset = below(run) ? offset + request->length : below(16384) * 4 * KIB;
		request->offset = request->op == TRACE_WRITE ? offset : below(16384) * 4 * KIB;
	}
	trace_sum(&trace, &totals);
	workload_from_trace(&workload, &together, 256, below(2) ? 4 : 64);
	whatif_curves(&together, &totals, &curves);
	for (int i = 0; i < CURVE_POINTS; i++) {
		assert_int_equal(curves.caches[i].misses,
				 whatif_cache(&alone, CURVE_CACHE_MIB(i), true, NULL).misses);
		assert_int_equal(curves.plain_caches[i].misses,
				 whatif_cache(&alone, CURVE_CACHE_MIB(i), false, NULL).misses);
		assert_int_equal(curves.buffers[i].destages,
				 whatif_buffer(&alone, CURVE_BUFFER_MIB(i), NULL).destages);
	}
	trace_free(&trace);
}

/* The model is the time of each block's last use and of its arrival, or 0 if it is absent. */
static void assert_oldest(const struct blockset *set, enum block_order order, const long *times,
			  size_t count)
{
	size_t oldest = count;

	for (size_t i = 0; i < count; i++)
		if (times[i] && (oldest == count || times[i] < times[oldest]))
			oldest = i;
	if (oldest == count)
		assert_int_equal(blockset_oldest(set, order), NO_BLOCK);
	else
		assert_int_equal(blockset_index(set, blockset_oldest(set, order)), 3 * oldest);
}

static void a_blockset_keeps_both_orders(void **state __always_unused)
{
	long used[2000] = { 0 }, added[ARRAY_SIZE(used)] = { 0 };
	struct blockset set;
	size_t count = 0;

	blockset_init(&set, true);
	for (long now = 1; now < 10000; now++) {
		size_t i = below(below(2) ? 20 : ARRAY_SIZE(used));
		uint32_t id = blockset_find(&set, 3 * i);

		assert_int_equal(!id, !used[i]);
		if (!id || !below(3)) {
			blockset_use(&set, 3 * i);
			count += !id;
			used[i] = now;
			added[i] = added[i] ?: now;
		} else if (below(4)) {
			blockset_remove(&set, id);
			count--;
			used[i] = 0;
			added[i] = 0;
		} else {
			blockset_make_coldest(&set, id);
			used[i] = -now;
		}
		assert_int_equal(set.count, count);
		if (!below(8)) {
			assert_oldest(&set, BY_USE, used, ARRAY_SIZE(used));
			assert_oldest(&set, BY_AGE, added, ARRAY_SIZE(added));
		}
	}
	blockset_free(&set);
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

/* For ten seconds of 1,000 writes of 8 KiB, with these words more. To be freed. */
static struct json_object *log_advice(const char *words)
{
	char *text = format_string("{ \"elapsed_us\": 10000000, \"writes\": 1000, \"write_bytes\": 8192000, \"write_sizes\": [0, 1000], %s }",
				   words);
	struct json_object *status = json_tokener_parse(text), *report = json_object_new_object(), *log;
	struct workload workload;
	struct hardware hardware;

	hardware_typical(&hardware, 4, 1024.0 * GIB);
	workload_from_status(&workload, NULL, status);
	log_gain_report(report, &workload, &hardware, NULL, NULL);
	log = json_object_get(json_object_object_get(report, "log"));
	json_object_put(report);
	json_object_put(status);
	free(text);
	return log;
}

static void what_a_log_would_save(void **state __always_unused)
{
	struct json_object *log = log_advice("\"flushes\": 600, \"fua_writes\": 400, \"sync_us\": 8000000");
	struct json_object *devices = json_object_object_get(log, "devices");

	assert_float_equal(json_real_of(log, "commit_ms"), 8, 1e-3);
	assert_float_equal(json_real_of(log, "wait_share"), 0.8, 1e-3);
	assert_float_equal(json_real_of(json_object_array_get_idx(devices, 0), "saved_percent"),
			   78.9, 0.1);
	assert_float_equal(json_real_of(json_object_array_get_idx(devices, 1), "saved_percent"),
			   54.9, 0.1);
	json_object_put(log);

	/* An older module does not time its flushes. */
	log = log_advice("\"flushes\": 500");
	assert_float_equal(json_real_of(log, "commit_ms"), 12, 0.1);
	json_object_put(log);

	assert_null(log_advice("\"flushes\": 1000, \"sync_us\": 150000"));
	assert_null(log_advice("\"flushes\": 2, \"sync_us\": 8000000"));
	assert_null(log_advice("\"flushes\": 1000, \"sync_us\": 8000000, \"log_commits\": 1000"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_model_has_the_known_limits),
		cmocka_unit_test(what_the_cache_and_the_buffer_leave),
		cmocka_unit_test(small_units_overflow_a_drive_that_we_do_not_schedule),
		cmocka_unit_test(writes_that_pass_a_full_buffer_count_as_buffered),
		cmocka_unit_test(the_best_unit_grows_with_the_load),
		cmocka_unit_test(the_peak_rate_is_that_of_full_queues),
		cmocka_unit_test(the_rules_of_thumb),
		cmocka_unit_test(a_profile_gives_its_closed_loop),
		cmocka_unit_test(what_a_cache_or_buffer_would_do),
		cmocka_unit_test(a_large_write_is_several_transfers_anyway),
		seeded_test(the_curves_are_those_of_single_passes),
		seeded_test(a_blockset_keeps_both_orders),
		cmocka_unit_test(narrow_placement),
		cmocka_unit_test(what_a_log_would_save),
		cmocka_unit_test(a_calibration_is_checked_when_it_is_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
