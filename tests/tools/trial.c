// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frame of a checker's run: arguments, pace and failure.
 */
#include <err.h>
#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "trial.h"

#define NOTES		20
#define NSEC_PER_SEC	1000000000

struct trial trial;

/* The last things that were done to the volume, for the report of a failure. */
static pthread_mutex_t notes_lock = PTHREAD_MUTEX_INITIALIZER;
static char *notes[NOTES];
static unsigned int nr_notes;

static atomic_ulong awaited;
static sem_t reached;

static unsigned long parse_number(const char *text)
{
	unsigned long value;
	char *end;

	errno = 0;
	value = strtoul(text, &end, 10);
	if (*text < '0' || *text > '9' || *end || errno)
		errx(2, "'%s' is not a number", text);
	return value;
}

void trial_init(char **args, int nr_args, const char *usage)
{
	if (nr_args < 4)
		errx(2, "expected %s", usage);
	if (strcmp(args[0], "adaptstripe") && strcmp(args[0], "striped"))
		errx(2, "the target is adaptstripe or striped, not '%s'", args[0]);

	trial.target = args[0];
	trial.seed = parse_number(args[1]);
	trial.count = parse_number(args[2]);
	trial.disks = args + 3;
	while (trial.disks[trial.nr_disks] && strcmp(trial.disks[trial.nr_disks], "--log"))
		trial.nr_disks++;
	if (trial.disks[trial.nr_disks]) {
		trial.logs = trial.disks + trial.nr_disks + 1;
		trial.nr_logs = args + nr_args - trial.logs;
		if (!trial.nr_disks || !trial.nr_logs)
			errx(2, "expected %s", usage);
		if (strcmp(trial.target, "adaptstripe"))
			errx(2, "only adaptstripe has a log");
	}
	trial.rng = rng_seeded(trial.seed);
	sem_init(&reached, 0, 0);
}

void trial_note(const char *format, ...)
{
	va_list args;
	char **note;

	pthread_mutex_lock(&notes_lock);
	note = &notes[nr_notes++ % NOTES];
	free(*note);
	va_start(args, format);
	if (vasprintf(note, format, args) < 0)
		*note = NULL;
	va_end(args);
	pthread_mutex_unlock(&notes_lock);
}

/* Leaves the volume as it is, to be looked at. */
noreturn void trial_fail(const char *format, ...)
{
	va_list args;

	pthread_mutex_lock(&notes_lock);
	for (unsigned int i = 0; i < NOTES; i++)
		if (notes[(nr_notes + i) % NOTES])
			fprintf(stderr, "  %s\n", notes[(nr_notes + i) % NOTES]);

	fprintf(stderr, "%s: seed %lu, round %lu: ", program_invocation_short_name, trial.seed,
		trial.round);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
	_exit(1);
}

/* Only a power cut excuses an error. */
bool trial_succeeded(bool success, const char *what)
{
	if (!success && !trial.power_is_cut)
		trial_fail("%s failed: %s", what, strerror(errno));
	return success;
}

/* Zeroed, and aligned for direct I/O. */
void *trial_alloc(size_t bytes)
{
	void *memory;

	if (posix_memalign(&memory, getpagesize(), bytes))
		errx(2, "cannot allocate %zu bytes", bytes);
	return memset(memory, 0, bytes);
}

void trial_step(void)
{
	if (++trial.progress == awaited)
		sem_post(&reached);
}

void trial_await(unsigned long progress)
{
	awaited = progress;
	while (trial.progress < progress)
		sem_wait(&reached);
}

/* Returns false if the load has stood still for a third of a second before that. */
bool trial_await_or_stall(unsigned long progress)
{
	unsigned long before;
	struct timespec limit;

	awaited = progress;
	while ((before = trial.progress) < progress) {
		clock_gettime(CLOCK_MONOTONIC, &limit);
		limit.tv_nsec += NSEC_PER_SEC / 3;
		limit.tv_sec += limit.tv_nsec / NSEC_PER_SEC;
		limit.tv_nsec %= NSEC_PER_SEC;
		if (sem_clockwait(&reached, CLOCK_MONOTONIC, &limit) && trial.progress == before)
			return false;
	}
	return true;
}
