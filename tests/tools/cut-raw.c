// SPDX-License-Identifier: GPL-2.0-only
/*
 * cut-raw TARGET SEED CUTS DISK...
 *
 * Cuts the power of emulated disks under a random load.  The volume is removed
 * while they are dead, which loses its buffer, and made again.  Every write
 * that a flush or FUA acknowledged must be there, and every other sector old or
 * new.  It destroys the disks' data.
 */
#include <stdio.h>

#include "pattern.h"
#include "raw-load.h"
#include "shadow.h"
#include "trial.h"

#define VOLUME_SECTORS	4096
#define CUTS_PER_LAYOUT	5

static struct layout layout;
static struct volume volume = { .name = "checked", .layout = &layout };

static void load_and_cut(void)
{
	static const unsigned int barrier_permille[] = { 20, 100, 300 };
	unsigned int steps = rng_one_in(&trial.rng, 8) ? 400 : 60;

	raw_load_start(&volume, barrier_permille[trial.round % COUNT_OF(barrier_permille)]);
	trial_await(trial.progress + rng_below(&trial.rng, steps));
	if (rng_one_in(&trial.rng, 2))
		volume_disturb(&volume);
	trial_await(trial.progress + rng_below(&trial.rng, steps));
	trial_cut_power();

	/* A flush that succeeds even now has made a promise too. */
	trial_await(trial.progress + 10);
	raw_load_stop();
}

int main(int argc, char **argv)
{
	unsigned long set_back = 0;

	trial_init(argv + 1, argc - 1, "TARGET SEED CUTS DISK...");
	while (trial.round < trial.count) {
		uint64_t *image;

		layout_draw(&layout, VOLUME_SECTORS, 1);
		image = trial_alloc(layout.sectors * SECTOR);
		shadow_reset(layout.sectors);
		volume_create(&volume, trial.target);
		do {
			load_and_cut();
			volume_tally(&volume);
			volume_remove(&volume);
			trial_restore_power();
			volume_create(&volume, trial.target);
			raw_read_image(&volume, image);
			set_back += shadow_settle(image, true);
		} while (++trial.round < trial.count && trial.round % CUTS_PER_LAYOUT);
		volume_remove(&volume);
		free(image);
	}

	printf("cuts=%lu unflushed_sectors_lost=%lu ", trial.round, set_back);
	raw_load_print_totals();
	volume_print_totals();
	return 0;
}
