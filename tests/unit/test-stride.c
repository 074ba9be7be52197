// SPDX-License-Identifier: GPL-2.0-only
#include "prefetch.h"
#include "seeded.h"

#define MIB	AS_SECTORS_PER_MIB
#define MOST	32

/* A reader, and how many of its coming requests have been prefetched. */
struct reader {
	u64 start;
	int step;
	u32 sectors, covered, misses;
};

static const struct as_layout layout = { .members = 4, .unit = 1024 };
static struct as_prefetcher prefetcher;
static struct as_settings settings;
static struct as_run *run;
static u64 fetched_sectors;

static void start(void)
{
	as_settings_init(&settings);
	settings.cache_mib = 256;
	settings.around_kib = 0;
	as_prefetch_init(&prefetcher);
	fetched_sectors = 0;
}

/* In two pieces, as if it crossed the end of a unit. */
static struct as_plan read_at(u64 sector, u32 sectors, bool missed)
{
	struct as_reference ref = { sector, sector + sectors, missed, .seek_sectors = 2 * MIB };

	as_prefetch_note(&prefetcher, &settings, &ref);
	ref.start += sectors / 2;
	run = as_prefetch_note(&prefetcher, &settings, &ref);
	return as_prefetch_plan(&prefetcher, &settings, &layout, run, &ref);
}

static bool span_covers_next(struct as_span span, const struct reader *reader)
{
	u64 next = reader->start + (s64)reader->covered * reader->step;

	return span.start <= next && next + reader->sectors <= span.end;
}

static void take_step(struct reader *reader)
{
	enum as_guess guess = reader->step < 0 ? AS_GUESS_BEHIND : AS_GUESS_STRIDE;
	struct as_ledger *ledger = &prefetcher.ledgers[guess];
	struct as_plan plan = read_at(reader->start, reader->sectors, !reader->covered);

	if (reader->covered) {
		reader->covered--;
		as_ledger_used(ledger, as_block_of(reader->sectors));
	} else {
		reader->misses++;
	}
	reader->start += reader->step;

	for (u32 i = 0; i < as_plan_count(&plan, guess); i++) {
		struct as_span span = as_plan_span(&plan, guess, i);

		assert_true(span_covers_next(span, reader));
		while (span_covers_next(span, reader))
			reader->covered++;
		as_ledger_fetched(ledger, as_block_of(span.end - span.start));
		fetched_sectors += span.end - span.start;
	}
}

static struct reader some_reader(u64 number)
{
	u32 sectors = 32 << below(4);
	int gap = 64 + 8 * below(4096);
	const int steps[] = { sectors + gap, -sectors - gap, -sectors };

	return (struct reader) {
		.start = (number + 1) << 32,
		.step = steps[below(3)],
		.sectors = sectors,
	};
}

/* Random reads come between them, and all their windows fit into the cache. */
static void interleaved_strides_miss_only_at_first(void **state)
{
	for (int count = 1; count <= MOST; count *= 2) {
		struct reader readers[MOST];

		start();
		for (int i = 0; i < count; i++)
			readers[i] = some_reader(i);
		for (int round = 0; round < 1000; round++) {
			u64 ahead = 0;

			for (int i = 0; i < count; i++) {
				take_step(&readers[i]);
				ahead += readers[i].covered * readers[i].sectors;
				if (!below(4))
					read_at(8 * below(1 << 28), 8, true);
			}
			assert_true(ahead <= 256 * MIB);
		}
		for (int i = 0; i < count; i++)
			assert_in_range(readers[i].misses, 4, 12);
	}
}

static void wide_gaps_are_not_read(void **state)
{
	struct reader reader = { .start = MIB, .step = 512, .sectors = 32 };

	start();
	for (int i = 0; i < 1000; i++)
		take_step(&reader);
	assert_int_equal(fetched_sectors, (1000 - reader.misses + reader.covered) * 32);
}

static void a_backward_run_stops_at_sector_0(void **state)
{
	struct reader reader = { .start = 128 * 999, .step = -128, .sectors = 128 };

	start();
	settings.cache_mib = 64;
	for (int i = 0; i < 1000; i++)
		take_step(&reader);
	assert_int_equal(reader.misses, 4);
	assert_int_equal(fetched_sectors, 996 * 128);
	assert_true(as_prefetch_is_scan(&prefetcher, &settings, run));
}

static void short_strides_are_given_up_and_long_ones_are_not(void **state)
{
	struct reader reader;

	start();
	for (int i = 0; i < 1000; i++) {
		reader = (struct reader) { .start = (i + 1ULL) << 32, .step = 4096, .sectors = 64 };
		if (i == 500)
			fetched_sectors = 0;
		for (int j = 0; j < 4; j++)
			take_step(&reader);
	}
	assert_true(fetched_sectors < 500 * 64 / 8);

	for (int i = 0; i < 1000; i++)
		take_step(&reader);
	assert_true(reader.misses < 40);
}

static void random_reads_are_no_strides(void **state)
{
	for (u64 blocks = 1 << 14; blocks <= 1 << 26; blocks <<= 4) {
		int plans = 0;

		start();
		for (int i = 0; i < 20000; i++) {
			struct as_plan plan = read_at(8 * below(blocks), 8, true);

			plans += as_plan_count(&plan, AS_GUESS_STRIDE) ||
				 as_plan_count(&plan, AS_GUESS_BEHIND);
		}
		assert_in_range(plans, 0, 200);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(interleaved_strides_miss_only_at_first),
		cmocka_unit_test(wide_gaps_are_not_read),
		cmocka_unit_test(a_backward_run_stops_at_sector_0),
		cmocka_unit_test(short_strides_are_given_up_and_long_ones_are_not),
		seeded_test(random_reads_are_no_strides),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
