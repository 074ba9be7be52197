// SPDX-License-Identifier: GPL-2.0-only
/*
 * The power switch of the emulated disks, for the main thread.
 */
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

#include "power.h"
#include "simdisk.h"
#include "trial.h"

static char cut_command[32];

static pthread_t watcher;
static unsigned long fatal_change;
static atomic_bool is_overdue;

static void draw_cut(void)
{
	snprintf(cut_command, sizeof(cut_command), "cut %u", rng_below(&trial.rng, 1U << 31));
}

static void switch_off(void)
{
	trial_note("%s", cut_command);
	trial.power_is_cut = true;
	simdisk_tell(cut_command);
}

/* After a moment, so that the cut does not always come as a step ends. */
void power_cut(void)
{
	draw_cut();
	usleep(rng_below(&trial.rng, 2000));
	switch_off();
}

static unsigned long member_changes(void)
{
	unsigned long sum = 0;

	for (unsigned int i = 0; i < trial.nr_disks; i++)
		sum += simdisk_changes(trial.disks[i]);
	return sum;
}

static void *watch(void *unused)
{
	while (!is_overdue && member_changes() < fatal_change)
		usleep(50);
	switch_off();
	return unused;
}

/*
 * Cuts the power in the middle of what the caller does next: when the members
 * have been sent a few more writes and flushes, or else at power_finish_cut().
 */
void power_arm_cut(void)
{
	draw_cut();
	fatal_change = member_changes() + 1;
	fatal_change += rng_below(&trial.rng, 2 << rng_below(&trial.rng, 6));
	is_overdue = false;
	if (pthread_create(&watcher, NULL, watch, NULL))
		errx(2, "cannot start a thread");
}

void power_finish_cut(void)
{
	is_overdue = true;
	pthread_join(watcher, NULL);
}

void power_restore(void)
{
	simdisk_tell("power on");
	trial.power_is_cut = false;
}
