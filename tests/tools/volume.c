// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random volumes, and what an administrator may do to one that is in use.
 */
#include <err.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "pattern.h"
#include "trial.h"
#include "tuning.h"
#include "volume.h"

/* Sums of status keys, to show that a run has reached these parts of the target. */
static struct {
	const char *key;
	unsigned long long sum;
} tallies[] = {
	{ .key = "read_hits" },
	{ .key = "read_waits" },
	{ .key = "prefetch_used_bytes" },
	{ .key = "writes_through" },
	{ .key = "write_stalls" },
	{ .key = "destages" },
};

static unsigned long layouts, messages, suspends, swaps;

/* Returns the sectors in a logical block. */
static uint32_t wipe_disk(const char *path, uint64_t sectors)
{
	uint64_t range[2] = { 0, sectors * SECTOR };
	int fd = open(path, O_RDWR | O_DIRECT), block;

	if (fd < 0 || ioctl(fd, BLKSSZGET, &block) || ioctl(fd, BLKDISCARD, range) || fsync(fd))
		err(2, "cannot discard %s", path);
	close(fd);
	return block / SECTOR;
}

/* Members start a little after @base, which then moves past them. */
static void draw_segment(struct segment *segment, uint32_t sectors, uint32_t min_unit,
			 uint32_t alignment, uint32_t *base)
{
	static const uint32_t units[] = { 3, 7, 8, 9, 16, 24, 63, 64, 100, 128, 129, 256, 1000 };
	unsigned int first = rng_below(&trial.rng, trial.nr_disks);
	uint32_t share;

	do
		segment->unit = units[rng_below(&trial.rng, COUNT_OF(units))] * alignment;
	while (segment->unit < min_unit || segment->unit > 1024);

	segment->width = 1 + rng_below(&trial.rng, trial.nr_disks);
	share = (sectors / segment->width / segment->unit ?: 1) * segment->unit;
	segment->sectors = share * segment->width;
	for (unsigned int i = 0; i < segment->width; i++) {
		segment->members[i] = trial.disks[(first + i) % trial.nr_disks];
		segment->offsets[i] = *base + rng_below(&trial.rng, 16) * alignment;
	}
	*base += share + 16 * alignment;
}

/* A layout of about @sectors, on disks that then read as zeroes. */
void layout_draw(struct layout *layout, uint32_t sectors, uint32_t min_unit)
{
	uint32_t base = 0;

	if (trial.nr_disks > MAX_WIDTH)
		errx(2, "at most %d disks", MAX_WIDTH);

	layout->alignment = 1;
	for (unsigned int i = 0; i < trial.nr_disks; i++) {
		uint32_t block = wipe_disk(trial.disks[i], 2ULL * sectors + 65536);

		if (layout->alignment < block)
			layout->alignment = block;
	}

	layout->sectors = 0;
	layout->nr_segments = 1 + rng_below(&trial.rng, MAX_SEGMENTS);
	for (unsigned int i = 0; i < layout->nr_segments; i++) {
		draw_segment(&layout->segments[i], sectors / layout->nr_segments, min_unit,
			     layout->alignment, &base);
		layout->sectors += layout->segments[i].sectors;
	}
	layouts++;
}

static struct dm_task *new_task(const struct volume *volume, int type)
{
	struct dm_task *task = dm_task_create(type);

	if (!task || !dm_task_set_name(task, volume->name))
		errx(2, "cannot talk to device-mapper");
	return task;
}

static void run_task(struct dm_task *task, const char *what)
{
	if (!dm_task_run(task))
		trial_fail("%s failed: %s", what, strerror(dm_task_get_errno(task)));
}

static void finish_task(struct dm_task *task, const char *what)
{
	run_task(task, what);
	dm_task_destroy(task);
	dm_task_update_nodes();
}

static void add_table(struct dm_task *task, struct volume *volume, const char *target)
{
	char settings[1024] = "", line[4096];
	uint32_t start = 0;
	FILE *out;

	volume->is_adaptstripe = !strcmp(target, "adaptstripe");
	if (volume->is_adaptstripe) {
		out = fmemopen(settings, sizeof(settings), "w");
		tuning_print_arguments(out);
		fclose(out);
	}

	for (unsigned int i = 0; i < volume->layout->nr_segments; i++) {
		const struct segment *segment = &volume->layout->segments[i];

		out = fmemopen(line, sizeof(line), "w");
		fprintf(out, "%u %u", segment->width, segment->unit);
		for (unsigned int m = 0; m < segment->width; m++)
			fprintf(out, " %s %u", segment->members[m], segment->offsets[m]);
		fflush(out);
		trial_note("%s: %u %u %s %s", volume->name, start, segment->sectors, target, line);
		fputs(settings, out);
		fclose(out);

		if (!dm_task_add_target(task, start, segment->sectors, target, line))
			errx(2, "cannot build a table");
		start += segment->sectors;
	}
	if (volume->is_adaptstripe)
		trial_note("with%s", settings);
}

/* adaptstripe gets new settings with each table. */
void volume_create(struct volume *volume, const char *target)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_CREATE);

	add_table(task, volume, target);
	finish_task(task, "creation");
	snprintf(volume->path, sizeof(volume->path), "%s/%s", dm_dir(), volume->name);
}

void volume_remove(struct volume *volume)
{
	finish_task(new_task(volume, DM_DEVICE_REMOVE), "removal");
}

int volume_open(const struct volume *volume)
{
	int fd = open(volume->path, O_RDWR | O_DIRECT);

	if (fd < 0)
		err(2, "%s", volume->path);
	return fd;
}

static void send_message(struct volume *volume, const char *message)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_TARGET_MSG);

	dm_task_set_sector(task, rng_below(&trial.rng, volume->layout->sectors));
	dm_task_set_message(task, message);
	finish_task(task, message);
}

static void suspend_volume(struct volume *volume)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_SUSPEND);
	bool noflush = rng_one_in(&trial.rng, 2);

	trial_note(noflush ? "suspend --noflush" : "suspend");
	if (noflush)
		dm_task_no_flush(task);
	finish_task(task, "suspend");
}

static void resume_volume(struct volume *volume)
{
	finish_task(new_task(volume, DM_DEVICE_RESUME), "resume");
}

void volume_swap(struct volume *volume, const char *target)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_RELOAD);

	volume_tally(volume);
	add_table(task, volume, target);
	finish_task(task, "load");
	suspend_volume(volume);
	resume_volume(volume);
	swaps++;
}

static void retune(struct volume *volume)
{
	char message[64];

	if (!volume->is_adaptstripe)
		return;
	if (rng_one_in(&trial.rng, 5))
		snprintf(message, sizeof(message),
			 rng_one_in(&trial.rng, 3) ? "drop_cache" : "flush");
	else
		tuning_draw_message(message, sizeof(message));
	trial_note("message %s", message);
	send_message(volume, message);
	messages++;
}

/* Does one thing that must leave the data as it is. */
void volume_disturb(struct volume *volume)
{
	unsigned int choice = rng_below(&trial.rng, 16);

	if (choice == 0) {
		volume_swap(volume, rng_one_in(&trial.rng, 3) ? "striped" : trial.target);
	} else if (choice <= 2) {
		suspend_volume(volume);
		if (choice == 2 && volume->is_adaptstripe)
			send_message(volume, rng_one_in(&trial.rng, 2) ? "buffer_mib 1" :
									 "buffer_mib 0");
		resume_volume(volume);
		suspends++;
	} else if (!volume->is_adaptstripe && !strcmp(trial.target, "adaptstripe")) {
		volume_swap(volume, trial.target);
	} else {
		retune(volume);
	}
}

/* Moves the volume's statistics to the totals. */
void volume_tally(struct volume *volume)
{
	char *type, *status, *word;
	uint64_t start, length;
	struct dm_task *task;

	if (!volume->is_adaptstripe)
		return;
	task = new_task(volume, DM_DEVICE_STATUS);
	dm_task_no_flush(task);
	run_task(task, "status");
	dm_get_next_target(task, NULL, &start, &length, &type, &status);
	while ((word = strsep(&status, " "))) {
		const char *key = strsep(&word, "=");

		for (unsigned int i = 0; word && i < COUNT_OF(tallies); i++)
			if (!strcmp(key, tallies[i].key))
				tallies[i].sum += strtoull(word, NULL, 10);
	}
	dm_task_destroy(task);
	send_message(volume, "clear_stats");
}

/* Ends the line of a checker's counts. */
void volume_print_totals(void)
{
	printf(" layouts=%lu messages=%lu suspends=%lu swaps=%lu", layouts, messages, suspends,
	       swaps);
	for (unsigned int i = 0; i < COUNT_OF(tallies); i++)
		printf(" %s=%llu", tallies[i].key, tallies[i].sum);
	putchar('\n');
}
