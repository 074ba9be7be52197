// SPDX-License-Identifier: GPL-2.0-only
/*
 * cut-fs ext4|xfs|btrfs files|sqlite|postgres TARGET SEED CUTS DISK... [--log DISK...]
 *
 * Cuts the power of emulated disks under a busy file system, and loses the
 * volume's buffer with it.  The file system must mount, have all that was
 * synced, and pass its own check.  It destroys the disks' data, and mounts on
 * ./mnt.
 */
#include <err.h>
#include <errno.h>
#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "fs-load.h"
#include "log.h"
#include "power.h"
#include "trial.h"
#include "volume.h"

#define USAGE		"ext4|xfs|btrfs files|sqlite|postgres TARGET SEED CUTS DISK... " \
			"[--log DISK...]"
#define MAX_WORDS	12

/* XFS needs 300 MiB. */
#define VOLUME_SECTORS	(320 * 2048)
#define MIN_UNIT	63
#define CUTS_PER_LAYOUT	(trial.nr_logs ? 5 : 10)
#define CUTS_PER_LOG_FAULT 4

struct file_system {
	const char *name;
	const char *make[MAX_WORDS], *check[MAX_WORDS];
};

static const struct file_system file_systems[] = {
	{ "ext4", { "mkfs.ext4", "-qF", "-b4096", "-N1024" }, { "e2fsck", "-fn" } },
	{ "xfs", { "mkfs.xfs", "-qf", "-dnoalign" }, { "xfs_repair", "-n" } },
	{ "btrfs", { "mkfs.btrfs", "-qf" }, { "btrfs", "check", "--check-data-csum" } },
};

static const struct fs_load * const loads[] = { &file_load, &sqlite_load, &postgres_load };

struct worker {
	pthread_t thread;
	struct rng rng;
	char directory[16];
};

static const struct file_system *fs;
static const struct fs_load *load;
static struct worker workers[LOAD_THREADS];
static struct layout layout;
static struct volume volume = { .name = "checked", .layout = &layout };

/* Runs a program on the volume.  Its output is shown only if it fails. */
static void run_program(const char * const *words)
{
	int output = memfd_create("output", 0), status, count;
	posix_spawn_file_actions_t actions;
	const char *argv[MAX_WORDS + 1] = {};
	char text[2048];
	pid_t pid;

	for (count = 0; words[count]; count++)
		argv[count] = words[count];
	argv[count] = volume.path;

	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
	posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
	errno = posix_spawnp(&pid, argv[0], &actions, NULL, (char **)argv, environ);
	if (errno || waitpid(pid, &status, 0) < 0)
		err(2, "%s", argv[0]);
	posix_spawn_file_actions_destroy(&actions);

	if (status) {
		count = pread(output, text, sizeof(text), 0);
		trial_fail("%s failed:\n%.*s", argv[0], count < 0 ? 0 : count, text);
	}
	close(output);
}

static void mount_volume(bool is_new)
{
	trial_succeeded(!mount(volume.path, MOUNT_POINT, fs->name, 0, NULL), "mount");
	if (is_new && load->install)
		load->install();
	if (load->start)
		load->start();
}

static void unmount_volume(void)
{
	if (load->stop)
		load->stop();
	if (umount(MOUNT_POINT))
		trial_fail("unmount failed: %s", strerror(errno));
}

static void make_file_system(void)
{
	layout_draw(&layout, VOLUME_SECTORS, MIN_UNIT);
	volume_create(&volume, trial.target);
	run_program(fs->make);
	mount_volume(true);
	for (unsigned int i = 0; i < LOAD_THREADS; i++) {
		snprintf(workers[i].directory, sizeof(workers[i].directory), MOUNT_POINT "/%u", i);
		trial_succeeded(!mkdir(workers[i].directory, 0700), "mkdir");
		load->reset(i);
	}
	unmount_volume();
}

static void *work(void *argument)
{
	struct worker *worker = argument;

	load->run(worker - workers, worker->directory, &worker->rng);
	return NULL;
}

static void load_and_cut(void)
{
	unsigned long steps = trial.progress + 4 + rng_below(&trial.rng, load->most_steps);

	mount_volume(false);
	trial.stopping = false;
	for (struct worker *worker = workers; worker < workers + LOAD_THREADS; worker++) {
		worker->rng = rng_split(&trial.rng);
		if (pthread_create(&worker->thread, NULL, work, worker))
			errx(2, "cannot start a thread");
	}
	trial_await(steps);
	if (trial.nr_logs && trial.round % CUTS_PER_LOG_FAULT == CUTS_PER_LOG_FAULT - 1) {
		log_break();
		trial_await(trial.progress + rng_below(&trial.rng, 4));
	}
	power_cut();
	trial.stopping = true;
	for (struct worker *worker = workers; worker < workers + LOAD_THREADS; worker++)
		pthread_join(worker->thread, NULL);
	unmount_volume();
}

static unsigned long recover(void)
{
	unsigned long intact = 0;

	volume_restart(&volume);
	mount_volume(false);
	for (unsigned int i = 0; i < LOAD_THREADS; i++)
		intact += load->verify(i, workers[i].directory);
	unmount_volume();
	run_program(fs->check);
	return intact;
}

static void choose(const char *fs_name, const char *load_name)
{
	for (unsigned int i = 0; i < COUNT_OF(file_systems); i++)
		if (!strcmp(file_systems[i].name, fs_name))
			fs = &file_systems[i];
	if (!fs)
		errx(2, "the file system is ext4, xfs or btrfs, not '%s'", fs_name);

	for (unsigned int i = 0; i < COUNT_OF(loads); i++)
		if (!strcmp(loads[i]->name, load_name))
			load = loads[i];
	if (!load)
		errx(2, "the load is files, sqlite or postgres, not '%s'", load_name);
}

int main(int argc, char **argv)
{
	unsigned long intact = 0;

	if (argc < 3)
		errx(2, "expected " USAGE);
	choose(argv[1], argv[2]);
	trial_init(argv + 3, argc - 3, USAGE);
	if (mkdir(MOUNT_POINT, 0700) && errno != EEXIST)
		err(2, MOUNT_POINT);

	while (trial.round < trial.count) {
		make_file_system();
		do {
			load_and_cut();
			intact += recover();
		} while (++trial.round < trial.count && trial.round % CUTS_PER_LAYOUT);
		volume_remove(&volume);
	}

	printf("cuts=%lu syncs=%lu found_intact=%lu", trial.round, trial.progress, intact);
	volume_print_totals();
	return 0;
}
