// SPDX-License-Identifier: GPL-2.0-only
/*
 * cut-raw TARGET SEED CUTS DISK... [--log DISK...]
 *
 * Cuts the power of emulated disks under a random load.  The volume is removed
 * while they are dead, which loses its buffer, and made again.  Every write
 * that a flush or FUA acknowledged must be there, and every other sector old or
 * new.  It destroys the disks' data.
 *
 * With --log, the volume has its log on one of those disks at a time.  Cuts then
 * also come while the log is being closed or replayed, and when it is full.
 */
#include <stdio.h>

#include "pattern.h"
#include "power.h"
#include "raw-load.h"
#include "shadow.h"
#include "simdisk.h"
#include "trial.h"

#define VOLUME_SECTORS	4096
#define CUTS_PER_LAYOUT	5

/* Using up a log takes as long as many other rounds, and at most so many steps. */
#define CUTS_PER_LAP	25
#define MOST_LAP_STEPS	6000

static struct layout layout;
static struct volume volume = { .name = "checked", .layout = &layout };

static unsigned long laps, cuts_when_full;

static void set_members(const char *options)
{
	trial_note("members: %s", options);
	for (unsigned int i = 0; i < trial.nr_disks; i++)
		simdisk_set(trial.disks[i], options);
}

/* Commits until the ring has wrapped, or nothing moves.  Leaves the load running. */
static void run_a_lap(bool members_hold)
{
	unsigned long end = trial.progress + MOST_LAP_STEPS;
	unsigned long long ring = volume_status(&volume, "log_bytes");

	volume_message(&volume, "buffer_mib 8");
	volume_message(&volume, "max_age_ms 30000");
	raw_load_start_commits(&volume);
	trial_await(trial.progress + 20);
	if (members_hold)
		set_members("hold=writes,flushes");

	while (trial.progress < end && (trial_await_or_stall(trial.progress + 100) || !members_hold))
		if (volume_status(&volume, "log_record_bytes") > ring) {
			laps++;
			break;
		}
}

/* No space is freed while the members take no writes. */
static void fill_log_and_cut(void)
{
	run_a_lap(true);
	if (trial.round / CUTS_PER_LAP % 2 == 0) {
		cuts_when_full += volume_status(&volume, "log_stalls") > 0;
		power_cut();
		set_members("hold=none");
	} else {
		set_members("hold=none");
		trial_await(trial.progress + rng_below(&trial.rng, 200));
		power_cut();
	}
}

static void load_and_cut(void)
{
	static const unsigned int barrier_permille[] = { 20, 100, 300 };
	unsigned int steps = rng_one_in(&trial.rng, 8) ? 400 : 60;

	raw_load_start(&volume, barrier_permille[trial.round % COUNT_OF(barrier_permille)]);
	trial_await(trial.progress + rng_below(&trial.rng, steps));
	if (rng_one_in(&trial.rng, 2))
		volume_disturb(&volume);
	trial_await(trial.progress + rng_below(&trial.rng, steps));
	if (trial.nr_logs && rng_one_in(&trial.rng, 5))
		volume_disturb_and_cut(&volume);
	else
		power_cut();
}

static void run_round(void)
{
	unsigned int turn = trial.nr_logs ? trial.round % CUTS_PER_LAP : 0;

	if (turn == 13) {
		run_a_lap(false);
		raw_load_stop();
	}
	if (turn == 7)
		fill_log_and_cut();
	else
		load_and_cut();

	/* A flush that succeeds even now has made a promise too. */
	trial_await(trial.progress + 10);
	raw_load_stop();
}

int main(int argc, char **argv)
{
	unsigned long set_back = 0;

	trial_init(argv + 1, argc - 1, "TARGET SEED CUTS DISK... [--log DISK...]");
	while (trial.round < trial.count) {
		uint64_t *image;

		layout_draw(&layout, VOLUME_SECTORS, 1);
		image = trial_alloc(layout.sectors * SECTOR);
		shadow_reset(layout.sectors);
		volume_create(&volume, trial.target);
		do {
			run_round();
			volume_restart(&volume);
			raw_read_image(&volume, image);
			set_back += shadow_settle(image, true);
		} while (++trial.round < trial.count && trial.round % CUTS_PER_LAYOUT);
		volume_remove(&volume);
		free(image);
	}

	printf("cuts=%lu unflushed_sectors_lost=%lu ", trial.round, set_back);
	if (trial.nr_logs)
		printf("laps=%lu cuts_when_full=%lu ", laps, cuts_when_full);
	raw_load_print_totals();
	volume_print_totals();
	return 0;
}
