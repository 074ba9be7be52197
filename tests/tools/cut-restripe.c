// SPDX-License-Identifier: GPL-2.0-only
/*
 * cut-restripe TARGET SEED INTERRUPTIONS DISK... [--log DISK]
 *
 * Restripes the active volume tank/db, which must be zeroes, under a checked
 * load, and interrupts that with SIGTERM, SIGKILL, a restart or a power cut.
 * The pool must be on the disks, and the volume must fit on all but one.
 * With --log, it must have that disk as its log, and recovery is cut too.
 */
#include <fcntl.h>
#include <libdevmapper.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pattern.h"
#include "power.h"
#include "raw-load.h"
#include "shadow.h"
#include "trial.h"

#define EXIT_NO_SPACE		10
#define EXIT_INTERRUPTED	12

/* After a restripe's first table, the load does at most so many steps. */
#define MOST_STEPS		400

enum interruption { TERM, KILL, RESTART, CUT, INTERRUPTIONS };

static const char * const names[INTERRUPTIONS] = { "terms", "kills", "restarts", "cuts" };
static unsigned long interrupted[INTERRUPTIONS], in_a_move, finished, activations_cut;

static struct layout layout = { .alignment = 1, .nr_segments = 1, .segments[0].unit = 16 };
static struct volume volume = { .name = "tank-db",
				.layout = &layout,
				.path = "/dev/mapper/tank-db" };

#define TOOL(...) ((const char *[]){ "adaptstripe", __VA_ARGS__, NULL })

static pid_t start(const char **argv)
{
	posix_spawn_file_actions_t files;
	pid_t child;

	posix_spawn_file_actions_init(&files);
	posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "tool.log",
					 O_WRONLY | O_CREAT | O_APPEND, 0644);
	posix_spawn_file_actions_adddup2(&files, STDOUT_FILENO, STDERR_FILENO);
	if (posix_spawnp(&child, *argv, &files, NULL, (char **)argv, environ))
		trial_fail("cannot run %s", *argv);
	posix_spawn_file_actions_destroy(&files);
	return child;
}

/* It must succeed, or exit with @tolerated. Returns whether it succeeded. */
static bool run(const char **argv, int tolerated)
{
	int status;

	waitpid(start(argv), &status, 0);
	if (!WIFEXITED(status) || (status && WEXITSTATUS(status) != tolerated))
		trial_fail("%s ended with status %#x", argv[1], status);
	return !status;
}

/* Returns whether the table has a line that moves data, and sets the volume's size. */
static bool look(bool *suspended)
{
	struct dm_task *task = dm_task_create(DM_DEVICE_TABLE);
	uint64_t first, length;
	char *type, *params;
	struct dm_info info;
	bool moves = false;
	void *next = NULL;

	if (!task || !dm_task_set_name(task, volume.name) || !dm_task_run(task) ||
	    !dm_task_get_info(task, &info) || !info.exists)
		trial_fail("the volume is gone");
	do {
		next = dm_get_next_target(task, next, &first, &length, &type, &params);
		moves |= !strcmp(type, "adaptmove");
	} while (next);
	if (layout.sectors && layout.sectors != first + length)
		trial_fail("the volume has changed its size");
	layout.sectors = first + length;
	*suspended = info.suspended;
	dm_task_destroy(task);
	return moves;
}

static pid_t start_restripe(bool resume)
{
	static const char * const units[] = { "4K", "6K", "8K", "20K", "32K", "64K" };
	const char *unit = units[rng_below(&trial.rng, COUNT_OF(units))];
	const char *disk = trial.disks[rng_below(&trial.rng, trial.nr_disks)];

	trial_note("restripe %s", resume ? "again" : unit);
	if (resume)
		return start(TOOL("restripe", "tank/db"));
	if (rng_one_in(&trial.rng, 2))
		return start(TOOL("restripe", "tank/db", "--unit", unit, "--width", "wide"));
	return start(TOOL("restripe", "tank/db", "--unit", unit, "--width", "wide", "--without", disk));
}

static bool has_ended(pid_t child)
{
	siginfo_t info = { 0 };

	waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT);
	return info.si_pid;
}

/* Space that is given out next gets zeroed, which shows if the volume still uses it. */
static void use_free_space(void)
{
	if (run(TOOL("create", "tank/other", "--size", "1M", "--unit", "16K"), EXIT_NO_SPACE))
		run(TOOL("remove", "--yes", "tank/other"), 0);
}

/* Returns whether the restripe was done before that. */
static bool interrupt(pid_t child, enum interruption how)
{
	bool suspended, moving, ended;
	int status;

	/* The table of an earlier, killed restripe gets the interruption in early. */
	while (!look(&suspended) && !has_ended(child))
		trial_await(trial.progress + 10);
	trial_await(trial.progress + rng_below(&trial.rng, MOST_STEPS));
	moving = look(&suspended);
	ended = has_ended(child);

	trial_note("%s", names[how]);
	if (how == CUT)
		power_cut();
	kill(child, how == TERM ? SIGTERM : SIGKILL);
	waitpid(child, &status, 0);
	if (WIFEXITED(status) && status && WEXITSTATUS(status) != EXIT_INTERRUPTED &&
	    (ended || how != CUT))
		trial_fail("restripe failed with %d", WEXITSTATUS(status));

	if (look(&suspended) && WIFEXITED(status) && how != CUT)
		trial_fail("restripe left a move behind");
	if (suspended)
		trial_fail("the volume is left suspended");
	interrupted[how] += !!status;
	in_a_move += status && moving;
	finished += !status;
	trial.round += !!status;
	return !status;
}

static void cut_activation(void)
{
	struct dm_info info;
	struct dm_task *task;
	int status;

	power_arm_cut();
	waitpid(start(TOOL("activate", "tank")), &status, 0);
	trial_succeeded(!status, "activate");
	power_finish_cut();
	activations_cut += !!status;

	task = dm_task_create(DM_DEVICE_INFO);
	if (!task || !dm_task_set_name(task, volume.name) || !dm_task_run(task) ||
	    !dm_task_get_info(task, &info))
		trial_fail("cannot talk to device-mapper");
	dm_task_destroy(task);
	if (info.exists) {
		if (info.live_table)
			volume_tally_replay(&volume);
		volume_remove(&volume);
	}
	power_restore();
}

static bool one_round(uint64_t *image, bool resume)
{
	enum interruption how = (trial.round + trial.seed) % INTERRUPTIONS;
	bool done;

	raw_load_start(&volume, 60);
	done = interrupt(start_restripe(resume), how);
	if (how == KILL && rng_one_in(&trial.rng, 2))
		use_free_space();
	trial_await(trial.progress + 50);
	raw_load_stop();
	volume_tally(&volume);

	if (how == CUT || how == RESTART)
		volume_remove(&volume);
	if (how == CUT)
		power_restore();
	if (how == CUT && trial.nr_logs && rng_one_in(&trial.rng, 3))
		cut_activation();
	if (how == CUT || how == RESTART) {
		run(TOOL("activate", "tank"), 0);
		volume_tally_replay(&volume);
	}
	raw_read_image(&volume, image);
	shadow_settle(image, how == CUT);
	return done;
}

int main(int argc, char **argv)
{
	bool suspended, done = true;
	uint64_t *image;

	trial_init(argv + 1, argc - 1, "TARGET SEED INTERRUPTIONS DISK... [--log DISK]");
	look(&suspended);
	image = trial_alloc(layout.sectors * SECTOR);
	shadow_reset(layout.sectors);
	while (trial.round < trial.count)
		done = one_round(image, !done && !rng_one_in(&trial.rng, 5));

	/* It must also get to the end under that load. */
	raw_load_start(&volume, 60);
	run(TOOL("restripe", "tank/db"), 0);
	raw_load_stop();
	raw_read_image(&volume, image);
	shadow_settle(image, false);
	free(image);

	for (enum interruption how = 0; how < INTERRUPTIONS; how++)
		printf("%s=%lu ", names[how], interrupted[how]);
	printf("in_a_move=%lu finished=%lu ", in_a_move, finished);
	if (trial.nr_logs)
		printf("activations_cut=%lu ", activations_cut);
	raw_load_print_totals();
	volume_print_totals();
	return 0;
}
