// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random volumes, and what an administrator may do to one that is in use.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <linux/fs.h>
#include <stdarg.h>
#include <string.h>
#include <sys/ioctl.h>
#include <syslog.h>
#include <unistd.h>

#include "log.h"
#include "pattern.h"
#include "power.h"
#include "trial.h"
#include "tuning.h"
#include "volume.h"

#define STATUS_BYTES	8192
#define CLOSE_MS	2000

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
	{ .key = "log_commits" },
	{ .key = "log_records" },
	{ .key = "log_detours" },
	{ .key = "log_revocations" },
	{ .key = "log_checkpoints" },
	{ .key = "log_stalls" },
	{ .key = "log_errors" },
};

static unsigned long layouts, messages, suspends, swaps;
static unsigned long replays, recoveries_cut, starts_refused, starts_without_log;
static unsigned long long replayed_bytes;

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
	uint32_t base = log_draw();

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

/* Some refusals are expected, so the library's complaints are shown only with a failure. */
__printf(5, 6) static void note_complaint(int level, const char *file, int line, int class,
					  const char *format, ...)
{
	char text[256];
	va_list args;

	(void)file, (void)line, (void)class;
	if ((level & LOG_PRIMASK) > LOG_ERR)
		return;
	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	trial_note("%s", text);
}

static struct dm_task *new_task(const struct volume *volume, int type)
{
	struct dm_task *task;

	dm_log_with_errno_init(note_complaint);
	task = dm_task_create(type);
	if (!task || !dm_task_set_name(task, volume->name))
		errx(2, "cannot talk to device-mapper");
	return task;
}

/* Sets errno if it fails. */
static bool try_task(struct dm_task *task)
{
	bool done = dm_task_run(task);
	int error = dm_task_get_errno(task);

	dm_task_destroy(task);
	dm_task_update_nodes();
	errno = error;
	return done;
}

static void finish_task(struct dm_task *task, const char *what)
{
	if (!try_task(task))
		trial_fail("%s failed: %s", what, strerror(errno));
}

/* adaptstripe gets new settings with each table. */
static void load_table(struct volume *volume, const char *target)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_RELOAD);
	char settings[1024] = "", line[4096];
	uint32_t start = 0;
	FILE *out;

	volume->is_adaptstripe = !strcmp(target, "adaptstripe");
	if (volume->is_adaptstripe) {
		out = fmemopen(settings, sizeof(settings), "w");
		fprintf(out, " %u", log_count_arguments() + tuning_count_arguments());
		log_print_arguments(out);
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
	finish_task(task, "load");
}

/* If the volume does not start, it is removed again, and errno says why. */
static bool try_create(struct volume *volume, const char *target)
{
	int error;

	snprintf(volume->path, sizeof(volume->path), "%s/%s", dm_dir(), volume->name);
	finish_task(new_task(volume, DM_DEVICE_CREATE), "creation");
	load_table(volume, target);
	if (try_task(new_task(volume, DM_DEVICE_RESUME)))
		return true;
	error = errno;
	volume_remove(volume);
	errno = error;
	return false;
}

void volume_create(struct volume *volume, const char *target)
{
	trial_succeeded(try_create(volume, target), "the start");
}

static bool is_open(struct volume *volume)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_INFO);
	struct dm_info info = { };

	trial_succeeded(dm_task_run(task) && dm_task_get_info(task, &info), "a query");
	dm_task_destroy(task);
	return info.open_count;
}

void volume_remove(struct volume *volume)
{
	/* Linux reports an asynchronous request before it lets go of the request's file. */
	for (int ms = 0; ms < CLOSE_MS && is_open(volume); ms++)
		usleep(1000);
	finish_task(new_task(volume, DM_DEVICE_REMOVE), "removal");
}

int volume_open(const struct volume *volume)
{
	int fd = open(volume->path, O_RDWR | O_DIRECT);

	if (fd < 0)
		err(2, "%s", volume->path);
	return fd;
}

static void send_message(struct volume *volume, uint64_t sector, const char *message)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_TARGET_MSG);

	dm_task_set_sector(task, sector);
	dm_task_set_message(task, message);
	trial_succeeded(try_task(task), message);
}

/* To any line of the table. */
void volume_message(struct volume *volume, const char *message)
{
	trial_note("message %s", message);
	send_message(volume, rng_below(&trial.rng, volume->layout->sectors), message);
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

/* Without power a table may be unable to start.  The requests that wait for it then fail. */
static void resume_volume(struct volume *volume)
{
	struct dm_task *task;

	if (trial_succeeded(try_task(new_task(volume, DM_DEVICE_RESUME)), "resume"))
		return;
	task = new_task(volume, DM_DEVICE_RELOAD);
	dm_task_add_target(task, 0, volume->layout->sectors, "error", "");
	finish_task(task, "load");
	finish_task(new_task(volume, DM_DEVICE_RESUME), "resume");
	volume->is_adaptstripe = false;
}

static void reload(struct volume *volume, const char *target)
{
	load_table(volume, target);
	suspend_volume(volume);
	resume_volume(volume);
	swaps++;
}

/* The log may move to another device, or be taken away. */
void volume_swap(struct volume *volume, const char *target)
{
	if (trial.nr_logs) {
		log_attach(!log_is_attached() || !rng_one_in(&trial.rng, 6));
		if (rng_one_in(&trial.rng, 2))
			log_change_device();
	}
	volume_tally(volume);
	reload(volume, target);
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
	volume_message(volume, message);
	messages++;
}

/* Does one thing that must leave the data as it is. */
void volume_disturb(struct volume *volume)
{
	unsigned int choice = rng_below(&trial.rng, trial.nr_logs ? 19 : 16);

	if (choice == 0) {
		volume_swap(volume, rng_one_in(&trial.rng, 3) ? "striped" : trial.target);
	} else if (choice <= 2) {
		suspend_volume(volume);
		if (choice == 2 && volume->is_adaptstripe)
			volume_message(volume, rng_one_in(&trial.rng, 2) ? "buffer_mib 1" :
									   "buffer_mib 0");
		resume_volume(volume);
		suspends++;
	} else if (choice > 16 ||
		   (!volume->is_adaptstripe && !strcmp(trial.target, "adaptstripe"))) {
		volume_swap(volume, trial.target);
	} else if (choice == 16) {
		log_break();
	} else {
		retune(volume);
	}
}

/* Cuts the power during one of the things that empty and close the log. */
void volume_disturb_and_cut(struct volume *volume)
{
	unsigned int choice = volume->is_adaptstripe ? rng_below(&trial.rng, 5) : 0;

	volume_tally(volume);
	if (choice == 0)
		load_table(volume, trial.target);
	power_arm_cut();
	if (choice <= 1) {
		suspend_volume(volume);
		resume_volume(volume);
	} else if (choice == 2) {
		log_break();
		trial_await(trial.progress + 30);
	} else {
		volume_message(volume, choice == 3 ? "flush" : "buffer_mib 0");
	}
	power_finish_cut();
}

static void cut_recovery(struct volume *volume)
{
	bool started;

	power_arm_cut();
	started = trial_succeeded(try_create(volume, trial.target), "the start");
	power_finish_cut();
	if (started) {
		volume_tally_replay(volume);
		volume_remove(volume);
	}
	recoveries_cut += !started;
	power_restore();
}

/* The volume may refuse.  If it does start, it must lack nothing. */
static bool start_without_log(struct volume *volume)
{
	bool was_attached = log_is_attached();

	log_attach(false);
	if (try_create(volume, trial.target)) {
		starts_without_log++;
		volume_swap(volume, trial.target);
		return true;
	}
	if (errno != ENOMEDIUM || !was_attached)
		trial_fail("the start without a log failed: %s", strerror(errno));
	starts_refused++;
	log_attach(true);
	return false;
}

/* After a cut: loses the buffer, restores the power and starts the volume again. */
void volume_restart(struct volume *volume)
{
	volume_tally(volume);
	volume_remove(volume);
	power_restore();
	log_mend();

	if (trial.nr_logs) {
		while (rng_one_in(&trial.rng, 4))
			cut_recovery(volume);
		if ((!log_is_attached() || rng_one_in(&trial.rng, 4)) && start_without_log(volume))
			return;
	}
	volume_create(volume, trial.target);
	volume_tally_replay(volume);
}

/* Copies the status of the first adaptstripe line.  Returns its start, or -1 for none. */
static int64_t read_status(struct volume *volume, char *text, size_t size)
{
	struct dm_task *task = new_task(volume, DM_DEVICE_STATUS);
	uint64_t start, length;
	char *type, *status;
	void *next = NULL;
	bool found;

	dm_task_no_flush(task);
	if (!dm_task_run(task))
		trial_fail("status failed: %s", strerror(dm_task_get_errno(task)));
	do {
		next = dm_get_next_target(task, next, &start, &length, &type, &status);
		found = !strcmp(type, "adaptstripe");
	} while (next && !found);
	snprintf(text, size, " %s", found ? status : "");
	dm_task_destroy(task);
	return found ? (int64_t)start : -1;
}

/* 0 if the key is not there. */
static unsigned long long value_of(const char *status, const char *key)
{
	char word[64];
	int length = snprintf(word, sizeof(word), " %s=", key);
	const char *found = strstr(status, word);

	return found ? strtoull(found + length, NULL, 10) : 0;
}

unsigned long long volume_status(struct volume *volume, const char *key)
{
	char status[STATUS_BYTES];

	read_status(volume, status, sizeof(status));
	return value_of(status, key);
}

/* Moves the volume's statistics to the totals. */
void volume_tally(struct volume *volume)
{
	char status[STATUS_BYTES];
	int64_t line = read_status(volume, status, sizeof(status));

	if (line < 0)
		return;
	for (unsigned int i = 0; i < COUNT_OF(tallies); i++)
		tallies[i].sum += value_of(status, tallies[i].key);
	send_message(volume, line, "clear_stats");
}

/* Once for each start, as clear_stats leaves this figure alone. */
void volume_tally_replay(struct volume *volume)
{
	unsigned long long bytes = volume_status(volume, "log_recovered_bytes");

	replays += bytes > 0;
	replayed_bytes += bytes;
}

/* Ends the line of a checker's counts. */
void volume_print_totals(void)
{
	printf(" layouts=%lu messages=%lu suspends=%lu swaps=%lu", layouts, messages, suspends,
	       swaps);
	for (unsigned int i = 0; i < COUNT_OF(tallies); i++)
		if (trial.nr_logs || strncmp(tallies[i].key, "log_", 4))
			printf(" %s=%llu", tallies[i].key, tallies[i].sum);
	if (trial.nr_logs) {
		printf(" replays=%lu replayed_bytes=%llu recoveries_cut=%lu", replays,
		       replayed_bytes, recoveries_cut);
		printf(" starts_refused=%lu starts_without_log=%lu", starts_refused,
		       starts_without_log);
	}
	putchar('\n');
}
