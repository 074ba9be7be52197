// SPDX-License-Identifier: GPL-2.0-only
#include "road.h"
#include "seeded.h"
#include "skip.h"

#define US 1000ULL
#define MS 1000000ULL

/* A drive that is not simdisk: any speed and track length, and a host that is late at random. */
struct drive {
	u64 turn_ns, track_blocks, switch_ns, command_ns, jitter_ns;
	u64 now_ns, head;
};

static struct drive random_drive(void)
{
	return (struct drive) {
		.turn_ns = 4 * MS + below(7 * MS),
		.track_blocks = 100 + below(450),
		.switch_ns = 300 * US + below(700 * US),
		.command_ns = 30 * US + below(200 * US),
		.jitter_ns = 1 + below(60 * US),
	};
}

/* When @position comes under the head, counted as if no turn were ever missed. */
static u64 drive_time_of(const struct drive *drive, u64 position)
{
	return position * drive->turn_ns / drive->track_blocks +
	       position / drive->track_blocks * drive->switch_ns;
}

/* Returns the latency. */
static u64 drive_write(struct drive *drive, u32 skip, u32 blocks)
{
	u64 position = drive->head + skip, sent_ns = drive->now_ns;
	u64 ready_ns = sent_ns + drive->command_ns + below(drive->jitter_ns);
	u64 begin_ns = drive_time_of(drive, position) % drive->turn_ns;

	if (position / drive->track_blocks != drive->head / drive->track_blocks)
		ready_ns += drive->switch_ns;
	begin_ns += ready_ns / drive->turn_ns * drive->turn_ns;
	if (begin_ns < ready_ns)
		begin_ns += drive->turn_ns;

	drive->head = position + blocks;
	drive->now_ns = begin_ns + drive_time_of(drive, drive->head) - drive_time_of(drive, position);
	return drive->now_ns - sent_ns;
}

/* Returns the mean latency. */
static u64 commit_often(struct drive *drive, struct as_skipper *skipper, u64 longest_idle_ns)
{
	u64 sum_ns = 0;

	for (int i = 0; i < 2000; i++) {
		u64 idle_ns = below(longest_idle_ns), latency_ns;
		u32 skip = as_skip_blocks(skipper, idle_ns);

		assert_true(skip <= AS_SKIP_BLOCKS);
		drive->now_ns += idle_ns;
		latency_ns = drive_write(drive, skip, 2);
		as_skip_learn(skipper, idle_ns, skip, 2, latency_ns);
		sum_ns += latency_ns;
	}
	return sum_ns / 2000;
}

/* It starts with a rate that is up to a tenth off, as after a change of zone. */
static void skips_find_the_head(void **state)
{
	for (int round = 0; round < 100; round++) {
		struct drive drive = random_drive();
		u64 idle_ns = round % 2 ? 300 * US : 3 * drive.turn_ns;
		struct as_skipper skipper;

		as_skip_start(&skipper, drive.turn_ns,
			      drive.turn_ns / drive.track_blocks * (90 + below(21)) / 100);
		commit_often(&drive, &skipper, idle_ns);
		assert_in_range(commit_often(&drive, &skipper, idle_ns), 0,
				drive.turn_ns / (round % 2 ? 6 : 3));
	}
}

static void skips_pause_when_they_keep_missing(void **state)
{
	struct as_skipper skipper;
	int skipped = 0;

	as_skip_start(&skipper, 8 * MS, 20 * US);
	for (int i = 0; i < 10000; i++) {
		u32 skip = as_skip_blocks(&skipper, 100 * US);

		as_skip_learn(&skipper, 100 * US, skip, 2, 12 * MS);
		skipped += !!skip;
	}
	assert_in_range(skipped, 12, 30);
}

static void only_a_steady_turn_is_believed(void **state)
{
	u64 late[] = { 16660 * US, 8330 * US, 8340 * US, 8320 * US, 25 * MS, 8335 * US, 8325 * US, 1 };
	u64 absorbed[] = { 90 * US, 90 * US, 90 * US, 90 * US, 90 * US, 90 * US, 90 * US, 90 * US };
	u64 busy[] = { 3 * MS, 9 * MS, 5 * MS, 14 * MS, 7 * MS, 9 * MS, 22 * MS, 4 * MS };

	assert_int_equal(as_skip_find_turn(late), 8330 * US);
	assert_int_equal(as_skip_find_turn(absorbed), 0);
	assert_int_equal(as_skip_find_turn(busy), 0);
}

static void streams_take_the_quicker_road(void **state)
{
	struct as_array_speed disks = { .access_ns = 12 * MS, .access_sectors = 4800, .members = 4 };
	struct as_log_speed log;

	as_road_init(&log);
	assert_false(as_road_prefers_members(&log, &disks, 4 * AS_BLOCKS_PER_MIB));
	assert_true(as_road_prefers_members(&log, &disks, 64 * AS_BLOCKS_PER_MIB));
	disks.members = 1;
	assert_false(as_road_prefers_members(&log, &disks, 64 * AS_BLOCKS_PER_MIB));

	/* At 50 MB/s.  A log that is avoided is tried again in the end. */
	as_road_learn_rate(&log, AS_RECORD_BLOCKS, 20 * MS);
	assert_true(as_road_prefers_members(&log, &disks, 4 * AS_BLOCKS_PER_MIB));
	for (int i = 0; i < 200; i++)
		as_road_prefers_members(&log, &disks, 4 * AS_BLOCKS_PER_MIB);
	assert_false(as_road_prefers_members(&log, &disks, 4 * AS_BLOCKS_PER_MIB));
}

static void a_quick_log_takes_a_longer_backlog(void **state)
{
	struct as_log_speed log = { .block_ns = 2 * US };

	assert_int_equal(as_road_backlog(&log), 5000);
	log.block_ns = 1 * MS;
	assert_int_equal(as_road_backlog(&log), AS_RECORD_BLOCKS);
}

static void a_log_is_slow_only_if_it_stays_so(void **state)
{
	struct as_log_speed log;

	as_road_init(&log);
	for (int i = 0; i < 100; i++)
		assert_false(as_road_learn_latency(&log, 12 * MS, 2, i % 10 ? 500 * MS : 3 * MS));
	as_road_learn_latency(&log, 12 * MS, 2, 3 * MS);
	for (int i = 1; i <= AS_SLOW_WRITES; i++)
		assert_int_equal(as_road_learn_latency(&log, 12 * MS, 2, 30 * MS), i == AS_SLOW_WRITES);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		seeded_test(skips_find_the_head),
		cmocka_unit_test(skips_pause_when_they_keep_missing),
		cmocka_unit_test(only_a_steady_turn_is_believed),
		cmocka_unit_test(streams_take_the_quicker_road),
		cmocka_unit_test(a_quick_log_takes_a_longer_backlog),
		cmocka_unit_test(a_log_is_slow_only_if_it_stays_so),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
