// SPDX-License-Identifier: GPL-2.0-only
#include "epoch.h"
#include "rhythm.h"
#include "seeded.h"
#include "watermark.h"

static void watermarks_have_hysteresis(void **state)
{
	struct as_watermarks marks = { 0 };

	as_watermarks_set(&marks, 1000, 80, 20);
	for (u64 dirty = 0; dirty <= 1000; dirty++) {
		assert_int_equal(as_watermarks_update(&marks, dirty), dirty == 800);
		assert_int_equal(as_watermarks_batch(&marks, dirty, 0),
				 dirty >= 800 ? dirty - 200 : 0);
	}
	assert_int_equal(as_watermarks_batch(&marks, 599, 400), 0);
	assert_int_equal(as_watermarks_batch(&marks, 600, 400), 400);
	for (u64 dirty = 1000; dirty; dirty--)
		assert_int_equal(as_watermarks_update(&marks, dirty), dirty == 200);
}

/* Or writers would stall for ever. */
static void a_full_buffer_always_destages(void **state)
{
	for (u32 high = 0; high <= 100; high++) {
		for (u32 low = 0; low <= as_min(high, 99); low++) {
			struct as_watermarks marks = { 0 };

			as_watermarks_set(&marks, 256, high, low);
			as_watermarks_update(&marks, 256);
			assert_true(as_watermarks_batch(&marks, 256, 0) > 0);
		}
	}
}

#define SLOTS 64

struct write {
	bool pending, started;
	u8 handle;
	int time;
};

struct flush {
	u64 ticket;
	int time;
};

static void close_if_wanted(struct as_epochs *epochs, struct write *writes)
{
	if (as_epoch_close(epochs))
		for (int i = 0; i < SLOTS; i++)
			writes[i].started = writes[i].pending;
}

/*
 * Writes end in any order, and only once a flush has started them.  No flush
 * may end before an earlier write, and none may be left waiting.
 */
static void flushes_wait_for_earlier_writes(void **state)
{
	static struct flush flushes[200000];
	struct write writes[SLOTS] = { 0 };
	struct as_epochs epochs = { 0 };
	int arrived = 0, ended = 0, ring_full = 0;

	for (int time = 0; time < 200000 || ended < arrived; time++) {
		struct write *write = &writes[below(SLOTS)];

		assert_true(time < 210000);
		if (time < 200000 && !below(3)) {
			flushes[arrived++] = (struct flush) { as_epoch_ticket(&epochs), time };
		} else if (!write->pending) {
			*write = (struct write) { true, false, as_epoch_hold(&epochs), time };
		} else if (write->started) {
			write->pending = false;
			as_epoch_release(&epochs, write->handle);
		}
		close_if_wanted(&epochs, writes);
		ring_full += epochs.wanted > epochs.open;

		for (; ended < arrived && as_epoch_done(&epochs, flushes[ended].ticket); ended++)
			for (int i = 0; i < SLOTS; i++)
				assert_false(writes[i].pending &&
					     writes[i].time < flushes[ended].time);
	}
	assert_true(ring_full > 0);
}

static void later_writes_do_not_hold_a_flush(void **state)
{
	struct as_epochs epochs = { 0 };
	u64 ticket;
	u8 earlier;

	assert_true(as_epoch_done(&epochs, as_epoch_ticket(&epochs)));
	earlier = as_epoch_hold(&epochs);
	ticket = as_epoch_ticket(&epochs);
	assert_true(as_epoch_close(&epochs));
	as_epoch_hold(&epochs);
	assert_false(as_epoch_done(&epochs, ticket));
	as_epoch_release(&epochs, earlier);
	assert_true(as_epoch_done(&epochs, ticket));
}

/* Returns how many of 200 periods began with writing ahead.  @percent of that is in vain. */
static unsigned int periods_ahead(struct as_rhythm *rhythm, u64 blocks, unsigned int percent)
{
	unsigned int periods = 0;

	for (int i = 0; i < 200; i++) {
		u64 now = rhythm->beat + 800, dirty = blocks;

		if (as_rhythm_age(rhythm, now - 1)) {
			rhythm->ahead = blocks;
			rhythm->in_vain = blocks * percent / 100;
			dirty = rhythm->in_vain;
			periods++;
		}
		as_rhythm_flush(rhythm, now, dirty);
	}
	return periods;
}

static void writing_ahead_goes_on_while_it_pays(void **state)
{
	struct as_rhythm rhythm = { 0 };

	assert_int_equal(periods_ahead(&rhythm, AS_RHYTHM_BLOCKS - 1, 0), 0);
	assert_int_equal(periods_ahead(&rhythm, 1000, 5), 198);
	assert_int_equal(as_rhythm_age(&rhythm, rhythm.beat + 3199), 25);
	assert_int_equal(as_rhythm_age(&rhythm, rhythm.beat + 3200), 0);
	assert_in_range(periods_ahead(&rhythm, 1000, 20), 2, 8);
	assert_in_range(periods_ahead(&rhythm, 1000, 0), 200 - AS_RHYTHM_LONGEST_REST, 200);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(watermarks_have_hysteresis),
		cmocka_unit_test(writing_ahead_goes_on_while_it_pays),
		cmocka_unit_test(a_full_buffer_always_destages),
		seeded_test(flushes_wait_for_earlier_writes),
		cmocka_unit_test(later_writes_do_not_hold_a_flush),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
