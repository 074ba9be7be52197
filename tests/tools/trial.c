// SPDX-License-Identifier: GPL-2.0-only
/*
 * The frame of a checker's run: arguments, pace, the power switch and failure.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "trial.h"

#define NOTES	12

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
	trial.nr_disks = nr_args - 3;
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

static void tell_simdisk(const char *command)
{
	int fd = open("/proc/simdisk/control", O_WRONLY);

	if (fd < 0 || write(fd, command, strlen(command)) < 0)
		err(2, "simdisk: %s", command);
	close(fd);
}

/* After a moment, so that the cut does not always come as a step ends. */
void trial_cut_power(void)
{
	char command[32];

	snprintf(command, sizeof(command), "cut %u", rng_below(&trial.rng, 1U << 31));
	trial_note("%s", command);
	usleep(rng_below(&trial.rng, 2000));
	trial.power_is_cut = true;
	tell_simdisk(command);
}

void trial_restore_power(void)
{
	tell_simdisk("power on");
	trial.power_is_cut = false;
}
