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

static void start(enum as_prefetch_mode mode)
{
	as_settings_init(&settings);
	settings.cache_mib = 256;
	settings.prefetch = mode;
	as_prefetch_init(&prefetcher);
}

/* Returns the range from the start of the first span to the end of the last. */
static struct as_span read_at(u64 sector, u32 sectors, bool missed)
{
	struct as_reference ref = { sector, sector + sectors, missed, .disk_idle = true };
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
	assert_false(as_prefetch_is_scan(&prefetcher, &settings, run));
	read_at(64 * MIB, 128, false);
	assert_true(as_prefetch_is_scan(&prefetcher, &settings, run));

	follow_streams(32, MIB / 2);
	follow_streams(256, 128);
}

/* Returns how many of 4000 random misses were read around. */
static int guesses_when(bool they_pay)
{
	int guesses = 0;

	for (int i = 0; i < 4000; i++) {
		guesses += read_at(below(1ULL << 32) * 8, 8, true).end != 0;
		for (int guess = 0; guess < AS_GUESSES; guess++) {
			struct as_span span = last_plan.spans[guess];
			u32 blocks = as_block_of(span.end - span.start);

			as_ledger_fetched(&prefetcher.ledgers[guess], blocks);
			as_ledger_used(&prefetcher.ledgers[guess], they_pay ? blocks / 4 : 0);
		}
	}
	return guesses;
}

static void a_guess_goes_off_and_comes_back(void **state)
{
	start(AS_PREFETCH_AUTO);
	assert_int_equal(guesses_when(true), 4000);
	guesses_when(false);
	assert_in_range(guesses_when(false), 1, 130);
	guesses_when(true);
	assert_int_equal(guesses_when(true), 4000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_papers_schemes),
		cmocka_unit_test(auto_stays_ahead),
		cmocka_unit_test(a_guess_goes_off_and_comes_back),
	};

	return cmocka_run_group_tests(tests, seed, NULL);
}
