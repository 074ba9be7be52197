// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch.h"
#include "sectors.h"
#include "seeded.h"

#define MIB AS_SECTORS_PER_MIB

static const struct as_layout layout = { .members = 4, .unit = 1024 };
static struct as_prefetcher prefetcher;
static struct as_settings settings;
static struct as_plan last_plan;
static struct as_run *run;
static u32 seek_sectors;
static bool is_readahead, used_region, is_busy, has_time;

static void start(enum as_prefetch_mode mode)
{
	as_settings_init(&settings);
	settings.cache_mib = 256;
	settings.prefetch = mode;
	seek_sectors = 8 * MIB;
	is_readahead = false;
	is_busy = false;
	has_time = false;
	as_prefetch_init(&prefetcher);
}

/* Returns the range from the start of the first span to the end of the last. */
static struct as_span read_at(u64 sector, u32 sectors, bool missed)
{
	struct as_reference ref = {
		sector, sector + sectors, missed, .disk_idle = !is_busy, .disk_has_time = has_time,
		.seek_sectors = seek_sectors, .is_readahead = is_readahead, .used_region = used_region,
	};
	struct as_span all = { 0 };

	run = as_prefetch_note(&prefetcher, &settings, &ref);
	last_plan = as_prefetch_plan(&prefetcher, &settings, &layout, run, &ref);
	for (int guess = 0; guess < AS_GUESSES; guess++) {
		struct as_span span = last_plan.spans[guess];

		if (span.start < span.end) {
			all.start = all.end ? as_min(all.start, span.start) : span.start;
			all.end = as_max(all.end, span.end);
		}
	}
	return all;
}

static void assert_plan(struct as_span plan, u64 start_sector, u64 end)
{
	assert_int_equal(plan.start, start_sector);
	assert_int_equal(plan.end, end);
}

static void the_papers_schemes(void **state)
{
	start(AS_PREFETCH_OFF);
	assert_plan(read_at(64, 8, true), 0, 0);

	start(AS_PREFETCH_READAHEAD);
	assert_plan(read_at(64, 8, true), 72, 136);
	assert_plan(read_at(72, 8, false), 0, 0);

	/* The paper's own example. */
	start(AS_PREFETCH_FETCH_UNIT);
	settings.fetch_unit_kib = 32;
	assert_plan(read_at(60, 9, true), 0, 128);

	start(AS_PREFETCH_CONDITIONAL);
	for (u64 i = 1; i < 40; i++)
		assert_plan(read_at(16 * i, 16, true), 16 * (i + 1),
			    16 * (i + 1) + as_min(2 * i * 16, 512));
}

/* No gap, no overlap, always ahead, and all the windows fit into the cache. */
static void follow_streams(unsigned int streams, u64 least_lead)
{
	u64 ahead[256] = { 0 };

	start(AS_PREFETCH_AUTO);
	for (u64 sector = 0; sector < 64 * MIB; sector += 128) {
		u64 total = 0;

		for (unsigned int i = 0; i < streams; i++) {
			u64 base = (u64)i << 30;
			struct as_span plan = read_at(base + sector, 128, sector < 256);

			if (plan.start < plan.end) {
				if (sector > 128)
					assert_int_equal(plan.start, base + ahead[i]);
				ahead[i] = plan.end - base;
			}
			if (sector > 32 * MIB)
				assert_true(ahead[i] >= sector + least_lead);
			total += ahead[i] - sector;
		}
		assert_true(total <= 256 * MIB);
	}
}

static void auto_stays_ahead(void **state)
{
	follow_streams(1, 6 * MIB);
	assert_false(as_streams_is_scan(&prefetcher.streams, &settings, run));
	read_at(64 * MIB, 128, false);
	assert_true(as_streams_is_scan(&prefetcher.streams, &settings, run));

	follow_streams(32, MIB / 2);
	follow_streams(256, 128);
}

/*
 * Random misses, each followed by a read @step sectors away unless that is 0.
 * Returns for how many of 2000 the guess @kind was made.
 */
static int guesses_of(enum as_guess kind, int step)
{
	int guesses = 0;

	for (int i = 0; i < 2000; i++) {
		u64 sector = MIB + below(1ULL << 32) * 8;
		struct as_span span;

		read_at(sector, 32, true);
		span = last_plan.spans[kind];
		guesses += span.start < span.end;
		as_ledger_fetched(&prefetcher.ledgers[kind], as_block_of(span.end - span.start));

		if (step && span.start <= sector + step && sector + step < span.end)
			as_ledger_used(&prefetcher.ledgers[kind], 4);
		else if (step)
			read_at(sector + step, 32, true);
	}
	return guesses;
}

/* Once off, a guess costs no I/O at all, and still sees when it would pay. */
static void goes_off_and_comes_back(enum as_guess kind, int step)
{
	start(AS_PREFETCH_AUTO);
	assert_int_equal(guesses_of(kind, step), 2000);
	guesses_of(kind, 0);
	assert_int_equal(guesses_of(kind, 0), 0);
	assert_int_equal(guesses_of(kind, 8 * step), 0);
	guesses_of(kind, step);
	assert_int_equal(guesses_of(kind, step), 2000);
}

static void a_guess_goes_off_and_comes_back(void **state)
{
	goes_off_and_comes_back(AS_GUESS_AFTER, 320);
	goes_off_and_comes_back(AS_GUESS_BEFORE, -160);
}

/* @reads come a good way apart in region @number.  Returns whether it was read. */
static bool region_is_read(u64 number, int reads)
{
	u64 base = number * 2 * MIB;
	bool is_read = false;

	for (int i = 0; i < reads; i++) {
		used_region = is_read;
		read_at(base + i * i * 100, 32, !is_read);
		if (as_plan_count(&last_plan, AS_GUESS_REGION)) {
			assert_plan(last_plan.spans[AS_GUESS_REGION], base, base + 2 * MIB);
			is_read = true;
		}
	}
	used_region = false;
	return is_read;
}

static int regions_read(int reads)
{
	int regions = 0;

	for (int i = 0; i < 1000; i++)
		regions += region_is_read(below(1ULL << 24), reads);
	return regions;
}

static void hot_regions_are_read_among_cold_ones(void **state)
{
	int hot = 0, cold = 0;

	start(AS_PREFETCH_AUTO);
	for (int i = 0; i < 100; i++) {
		for (int j = 0; j < 100; j++)
			cold += region_is_read(below(1ULL << 24), 1);
		hot += region_is_read(1 << 24, 6);
	}
	assert_in_range(hot, 90, 100);
	assert_in_range(cold, 0, 100);
}

static void regions_are_read_only_once_that_would_have_paid(void **state)
{
	start(AS_PREFETCH_AUTO);
	assert_int_equal(regions_read(1), 0);
	assert_in_range(regions_read(2), 900, 1000);
	assert_in_range(regions_read(1), 1, 130);
	assert_int_equal(regions_read(1), 0);
}

/* They are a tenth of what the history holds, so cold ones often come to their places. */
static void many_hot_regions_do_not_speak_for_the_cold_ones(void **state)
{
	int cold = 0;

	start(AS_PREFETCH_AUTO);
	settings.cache_mib = 512;
	for (int i = 0; i < 50000; i++) {
		bool is_cold = !below(5);

		read_at((is_cold ? 100 + below(1ULL << 24) : below(100)) * 2 * MIB + 8 * below(500), 8,
			true);
		cold += is_cold && i >= 25000 && as_plan_count(&last_plan, AS_GUESS_REGION);
	}
	assert_in_range(cold, 0, 250);
}

static void a_busy_disk_reads_regions_only_if_it_has_time_to_spare(void **state)
{
	start(AS_PREFETCH_AUTO);
	is_busy = true;
	assert_int_equal(regions_read(2), 0);
	has_time = true;
	assert_in_range(regions_read(2), 900, 1000);
}

static void a_slow_disk_gets_smaller_guesses(void **state)
{
	start(AS_PREFETCH_AUTO);
	assert_plan(read_at(8192, 8, true), 8192 - 256, 8200 + 512);
	seek_sectors = MIB / 2;
	assert_plan(read_at(16384, 8, true), 16384 - 64, 16392 + 128);
}

static void the_page_cache_reads_few_streams_ahead_itself(void **state)
{
	start(AS_PREFETCH_AUTO);
	is_readahead = true;
	for (u64 stream = 0; stream < 3; stream++) {
		read_at(stream << 30, 4 * MIB, true);
		assert_int_equal(read_at((stream << 30) + 4 * MIB, 4 * MIB, true).end != 0,
				 stream == 2);
	}
}

/* Reads of @mib at random places, in bios of a MiB.  Returns the sectors prefetched. */
static u64 prefetched_by(int reads, u64 mib)
{
	u64 sum = 0;

	while (reads--) {
		u64 base = below(1ULL << 20) << 18;

		for (u64 i = 0; i < mib; i++) {
			struct as_span span = read_at(base + i * MIB, MIB, true);

			as_ledger_fetched(&prefetcher.ledgers[AS_GUESS_AHEAD],
					  as_block_of(span.end - span.start));
			sum += span.end - span.start;
		}
	}
	return sum;
}

static void a_large_request_is_no_stream(void **state)
{
	start(AS_PREFETCH_AUTO);
	prefetched_by(4, 4);
	assert_int_equal(prefetched_by(200, 16), 0);
	assert_true(prefetched_by(1, 40) > 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_papers_schemes),
		cmocka_unit_test(auto_stays_ahead),
		seeded_test(a_guess_goes_off_and_comes_back),
		seeded_test(regions_are_read_only_once_that_would_have_paid),
		seeded_test(many_hot_regions_do_not_speak_for_the_cold_ones),
		seeded_test(a_busy_disk_reads_regions_only_if_it_has_time_to_spare),
		seeded_test(hot_regions_are_read_among_cold_ones),
		cmocka_unit_test(a_slow_disk_gets_smaller_guesses),
		seeded_test(a_large_request_is_no_stream),
		cmocka_unit_test(the_page_cache_reads_few_streams_ahead_itself),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
