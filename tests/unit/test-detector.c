// SPDX-License-Identifier: GPL-2.0-only
#include "detector.h"
#include "seeded.h"

/* The paper's description, as plainly as it can be written: oldest first. */
struct directory {
	struct {
		u64 segment;
		u32 counter;
	} entries[AS_RUNS];
	unsigned int count;
};

static void remove_at(struct directory *dir, unsigned int i)
{
	memmove(&dir->entries[i], &dir->entries[i + 1],
		(--dir->count - i) * sizeof(*dir->entries));
}

/* Removes the entry and returns its counter, or 0 if there is none. */
static u32 take(struct directory *dir, u64 segment)
{
	for (unsigned int i = 0; i < dir->count; i++) {
		if (dir->entries[i].segment == segment) {
			u32 counter = dir->entries[i].counter;

			remove_at(dir, i);
			return counter;
		}
	}
	return 0;
}

static u32 reference(struct directory *dir, u64 segment)
{
	u32 counter = take(dir, segment) ?: take(dir, segment - 1) + 1;

	if (dir->count == AS_RUNS)
		remove_at(dir, 0);
	dir->entries[dir->count].segment = segment;
	dir->entries[dir->count++].counter = counter;
	return counter;
}

static void counters_match_the_paper(void **state)
{
	static struct as_detector detector;
	static struct directory dir;
	u64 streams[300];
	u32 longest = 0;
	bool grew;

	as_detector_init(&detector);
	for (int i = 0; i < 300; i++)
		streams[i] = below(100000);

	for (int i = 0; i < 100000; i++) {
		u64 segment = below(4) ? streams[below(300)] += below(2) : below(100000);
		u32 counter = as_detector_note(&detector, segment, segment, &grew)->segments;

		assert_int_equal(counter, reference(&dir, segment));
		longest = as_max(longest, counter);
	}
	assert_true(longest > 20);
}

static void a_request_in_pieces_counts_once(void **state)
{
	static struct as_detector detector;
	struct as_run *run;
	bool grew;

	as_detector_init(&detector);
	run = as_detector_note(&detector, 100, 131, &grew);
	assert_true(grew);
	assert_ptr_equal(as_detector_note(&detector, 116, 131, &grew), run);
	assert_false(grew || run->continued);
	assert_int_equal(run->segments, 32);

	/* Unaligned, the next request begins in the segment where this one ended. */
	assert_ptr_equal(as_detector_note(&detector, 131, 140, &grew), run);
	assert_true(grew && run->continued);
	assert_int_equal(run->segments, 41);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(counters_match_the_paper),
		cmocka_unit_test(a_request_in_pieces_counts_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
