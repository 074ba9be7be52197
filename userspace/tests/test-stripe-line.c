// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../tests/unit/seeded.h"
#include "device/stripe-line.h"
#include "harness.h"

/* From lines as dmsetup prints them. */
static struct mapper_table table_of(const char *text)
{
	struct mapper_table table = { 0 };
	char type[32], params[128];
	uint64_t start, length;

	for (int used = 0; *text; text += used) {
		if (sscanf(text, "%" SCNu64 " %" SCNu64 " %31s %127[^\n] %n", &start, &length,
			   type, params, &used) != 4)
			fail_msg("'%s' is no table", text);
		mapper_table_add(&table, start, length, type, params);
	}
	return table;
}

static void assert_table(const struct mapper_table *table, const char *expected)
{
	char text[512] = "";

	for (size_t i = 0; i < table->count; i++) {
		char *line = mapper_line_text(&table->lines[i]);

		snprintf(text + strlen(text), sizeof(text) - strlen(text), "%s\n", line);
		free(line);
	}
	assert_string_equal(text, expected);
}

static void assert_both_ways(const char *stock_text, const char *arguments, const char *our_text)
{
	struct mapper_table stock = table_of(stock_text), ours, back;

	assert_null(stripe_table_find_stranger(&stock));
	stripe_table_to_ours(&ours, &stock, arguments);
	assert_table(&ours, our_text);
	stripe_table_to_stock(&back, &ours, false);
	assert_table(&back, stock_text);
	mapper_table_free(&stock);
	mapper_table_free(&ours);
	mapper_table_free(&back);
}

static void striped_lines_keep_their_layout(void **state __always_unused)
{
	assert_both_ways("0 4096 striped 2 128 8:16 2048 259:300 8589934592\n", "2 prefetch off",
			 "0 4096 adaptstripe 2 128 8:16 2048 259:300 8589934592 2 prefetch off\n");
}

static void the_rest_of_a_linear_line_gets_its_own(void **state __always_unused)
{
	assert_both_ways("0 2048 linear 8:0 16\n", NULL, "0 2048 adaptstripe 1 1024 8:0 16\n");
	assert_both_ways("0 24 linear 8:0 16\n", NULL, "0 24 adaptstripe 1 8 8:0 16\n");
	assert_both_ways("0 2072 linear 8:0 16\n", "0",
			 "0 2048 adaptstripe 1 1024 8:0 16 0\n"
			 "2048 24 adaptstripe 1 8 8:0 2064 0\n");
}

static void only_linear_lines_that_follow_on_are_joined(void **state __always_unused)
{
	/* Another device, a gap, and a stripe whose first member would follow on. */
	assert_both_ways("0 8 linear 8:0 0\n"
			 "8 8 linear 8:16 8\n"
			 "16 8 linear 8:16 24\n"
			 "24 16 striped 2 8 8:16 32 8:0 32\n"
			 "40 8 linear 8:16 48\n", NULL,
			 "0 8 adaptstripe 1 8 8:0 0\n"
			 "8 8 adaptstripe 1 8 8:16 8\n"
			 "16 8 adaptstripe 1 8 8:16 24\n"
			 "24 16 adaptstripe 2 8 8:16 32 8:0 32\n"
			 "40 8 adaptstripe 1 8 8:16 48\n");
}

static void any_linear_length_becomes_whole_units(void **state __always_unused)
{
	for (int round = 0; round < 1000; round++) {
		uint64_t length = 1 + below(1ULL << below(40)), done = 0;
		struct mapper_table stock = { 0 }, ours;

		mapper_table_add(&stock, 0, length, "linear", "8:0 384");
		stripe_table_to_ours(&ours, &stock, "2 prefetch off");
		for (size_t i = 0; i < ours.count; i++) {
			struct stripe_line stripe;

			assert_true(stripe_line_parse(&stripe, &ours.lines[i]));
			assert_string_equal(stripe.arguments, "2 prefetch off");
			assert_int_equal(ours.lines[i].start, done);
			assert_int_equal(stripe.legs[0].offset, 384 + done);
			assert_int_equal(ours.lines[i].length % stripe.unit, 0);
			done += ours.lines[i].length;
			stripe_line_free(&stripe);
		}
		assert_int_equal(done, length);
		mapper_table_free(&stock);
		mapper_table_free(&ours);
	}
}

static void other_targets_and_bad_lines_are_strangers(void **state __always_unused)
{
	static const char *const cases[][2] = {
		{ "0 8 linear 8:0 0\n8 8 thin 253:0 1\n16 8 cache 8:0 0", "thin" },
		{ "0 8 linear 8:0", "linear" },
		{ "0 8 linear /dev/a 0", "linear" },
		{ "0 8 striped 0 8", "striped" },
		{ "0 8 striped 2 8 8:0 0", "striped" },
		{ "0 8 adaptstripe -1 8 8:0 0", "adaptstripe" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct mapper_table table = table_of(cases[i][0]);

		assert_string_equal(stripe_table_find_stranger(&table) ?: "none", cases[i][1]);
		mapper_table_free(&table);
	}
}

/* With sectors 100 to 163 of 8:0, and 200 to 263 of 8:16. */
static bool overlaps(const char *text)
{
	struct mapper_table a = table_of("0 128 striped 2 8 8:0 100 8:16 200"), b = table_of(text);
	bool overlap = stripe_tables_overlap(&a, &b);

	assert_int_equal(stripe_tables_overlap(&b, &a), overlap);
	mapper_table_free(&a);
	mapper_table_free(&b);
	return overlap;
}

static void one_shared_sector_is_an_overlap(void **state __always_unused)
{
	assert_false(overlaps("0 100 linear 8:0 0"));
	assert_true(overlaps("0 101 linear 8:0 0"));
	assert_false(overlaps("0 8 linear 8:16 264"));
	assert_true(overlaps("0 8 linear 8:32 0\n8 8 adaptstripe 1 8 8:16 263"));
	assert_false(overlaps("0 128 striped 2 8 8:16 100 8:0 200"));
	assert_false(overlaps("0 8 delay 8:0 100 5"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(striped_lines_keep_their_layout),
		cmocka_unit_test(the_rest_of_a_linear_line_gets_its_own),
		cmocka_unit_test(only_linear_lines_that_follow_on_are_joined),
		seeded_test(any_linear_length_becomes_whole_units),
		cmocka_unit_test(other_targets_and_bad_lines_are_strangers),
		cmocka_unit_test(one_shared_sector_is_an_overlap),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
