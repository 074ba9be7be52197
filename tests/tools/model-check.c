// SPDX-License-Identifier: GPL-2.0-only
/*
 * model-check TARGET SEED OPERATIONS DISK... [--log DISK...]
 *
 * Checks every read of a random load against a shadow, while the volume is
 * retuned, suspended and swapped.  Between rounds it must also equal what the
 * kernel's striped target reads from the members.  It destroys the disks' data.
 *
 * The seed fixes layouts, settings and each thread's choices, but not how the
 * threads interleave.
 */
#include <stdio.h>
#include <string.h>

#include "pattern.h"
#include "raw-load.h"
#include "shadow.h"
#include "trial.h"

/* A few times the smallest cache and buffer. */
#define VOLUME_SECTORS		8192

/* Even a short run has a round for each pair of prefetch and scheduler modes. */
#define MIN_ROUNDS		20
#define MAX_ROUND_OPERATIONS	2500
#define ROUNDS_PER_LAYOUT	4

/* A run counts as a scan after 4 MiB, so those rounds need a larger volume. */
#define SCAN_VOLUME_SECTORS	24576
#define SCAN_MIN_UNIT		40
#define SCAN_OPERATIONS		600

static struct layout layout;
static struct volume volume = { .name = "checked", .layout = &layout };
static struct volume twin = { .name = "twin", .layout = &layout };

static void run_load(unsigned long operations)
{
	unsigned long end = trial.progress + operations;

	raw_load_start(&volume, rng_one_in(&trial.rng, trial.nr_logs ? 2 : 3) ? 60 : 4);
	for (unsigned long done = 0; done < operations; done += 100) {
		trial_await(end - operations + done + rng_below(&trial.rng, 100));
		volume_disturb(&volume);
	}
	trial_await(end);
	raw_load_stop();
}

static void run_scan(unsigned long operations)
{
	static const char * const messages[] = {
		"prefetch auto", "prefetch_trigger 1", "prefetch_max_kib 0", "segment_kib 64",
		"bypass_kib 0", "cache_mib 1",
	};

	for (unsigned int i = 0; i < COUNT_OF(messages); i++)
		volume_message(&volume, messages[i]);
	raw_load_start_scan(&volume);
	trial_await(trial.progress + operations);
	volume_disturb(&volume);
	raw_load_stop();
}

static void compare_at_rest(uint64_t *image, uint64_t *members)
{
	raw_read_image(&volume, image);
	/* An ordinary flush may leave the data in the log. */
	if (trial.nr_logs && volume.is_adaptstripe)
		volume_message(&volume, "flush");
	raw_read_image(&twin, members);
	for (uint32_t i = 0; i < layout.sectors; i++) {
		const uint64_t *ours = image + i * SECTOR_WORDS;
		const uint64_t *theirs = members + i * SECTOR_WORDS;

		if (memcmp(ours, theirs, SECTOR))
			trial_fail("at rest, sector %u is version %u, but version %u on its member",
				   i, pattern_version(ours), pattern_version(theirs));
	}
	shadow_settle(image, false);
}

static void check_layout(void (*run)(unsigned long), unsigned long operations, int rounds)
{
	uint64_t *image = trial_alloc(layout.sectors * SECTOR);
	uint64_t *members = trial_alloc(layout.sectors * SECTOR);

	shadow_reset(layout.sectors);
	volume_create(&twin, "striped");
	volume_create(&volume, trial.target);

	for (int i = 0; i < rounds; i++, trial.round++) {
		if (i)
			volume_swap(&volume, trial.target);
		run(operations);
		compare_at_rest(image, members);
	}

	volume_tally(&volume);
	volume_remove(&volume);
	volume_remove(&twin);
	free(image);
	free(members);
}

int main(int argc, char **argv)
{
	unsigned long round_operations;

	trial_init(argv + 1, argc - 1, "TARGET SEED OPERATIONS DISK... [--log DISK...]");
	round_operations = trial.count / MIN_ROUNDS + 1;
	if (round_operations > MAX_ROUND_OPERATIONS)
		round_operations = MAX_ROUND_OPERATIONS;

	while (trial.progress < trial.count || !trial.round) {
		for (int i = 0; i < MIN_ROUNDS / ROUNDS_PER_LAYOUT; i++) {
			layout_draw(&layout, VOLUME_SECTORS, 1);
			check_layout(run_load, round_operations, ROUNDS_PER_LAYOUT);
		}
		if (strcmp(trial.target, "adaptstripe"))
			continue;
		layout_draw(&layout, SCAN_VOLUME_SECTORS, SCAN_MIN_UNIT);
		check_layout(run_scan, SCAN_OPERATIONS, 1 + round_operations / SCAN_OPERATIONS);
	}

	raw_load_print_totals();
	printf(" rounds=%lu", trial.round);
	volume_print_totals();
	return 0;
}
