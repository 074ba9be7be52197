// SPDX-License-Identifier: GPL-2.0-only
/*
 * The write log of a random volume: its keys in the table, and its device's faults.
 * In a trial without log devices, these functions do nothing.
 *
 * A log device is never wiped, so a ring begins full of the records of earlier
 * epochs and volumes.
 */
#include "log.h"
#include "simdisk.h"
#include "trial.h"

#define BLOCK_SECTORS	8

/* The smallest that the target takes, so that it wraps and fills. */
#define RING_MIB	16

static const char *device;
static bool is_attached, is_broken;
static uint32_t anchor;
static unsigned int id, generation;

/* In turn, so that a short run meets several kinds of device. */
void log_change_device(void)
{
	static unsigned long turn;

	if (!trial.nr_logs)
		return;
	log_mend();
	device = trial.logs[(trial.seed + turn++) % trial.nr_logs];
}

/* For a new volume.  Returns the first sector of a member that its data may use. */
uint32_t log_draw(void)
{
	if (!trial.nr_logs)
		return 0;
	log_change_device();
	is_attached = true;
	id = 1 + rng_below(&trial.rng, 3);
	generation = 0;
	anchor = rng_below(&trial.rng, 3) * BLOCK_SECTORS;
	return anchor + BLOCK_SECTORS;
}

/* Whether the next tables name the device.  Without it, they still check the anchors. */
void log_attach(bool attached)
{
	is_attached = attached && device;
}

bool log_is_attached(void)
{
	return is_attached;
}

unsigned int log_count_arguments(void)
{
	return is_attached ? 12 : device ? 6 : 0;
}

/* Each table has another ring.  Recovery has to use the one that the anchors name. */
void log_print_arguments(FILE *out)
{
	if (!device)
		return;
	generation += rng_one_in(&trial.rng, 4);
	fprintf(out, " log_id %032x log_anchor %u log_generation %u", id, anchor, generation);
	if (!is_attached)
		return;
	fprintf(out, " log_dev %s log_start %u", device, rng_below(&trial.rng, 3) * BLOCK_SECTORS);
	fprintf(out, " log_mib %u", RING_MIB + rng_one_in(&trial.rng, 4));
}

/* No caller may notice, and the device keeps what it has. */
void log_break(void)
{
	static const char * const faults[] = { "fail=writes", "fail=all", "vanished=1" };
	const char *fault;

	if (!device)
		return;
	fault = faults[rng_below(&trial.rng, COUNT_OF(faults))];
	trial_note("%s: %s", device, fault);
	simdisk_set(device, fault);
	is_broken = true;
}

void log_mend(void)
{
	if (!is_broken)
		return;
	trial_note("%s works again", device);
	simdisk_set(device, "fail=none vanished=0");
	is_broken = false;
}
