// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <unistd.h>

#include "advice/commit-time.h"
#include "base/clock.h"
#include "base/diag.h"
#include "device/label.h"

#define PLAIN_WRITES 63
#define GAP_WRITES 15

/* From a small part of a track to about a whole one. */
#define LEAST_GAP (16 * KIB)
#define MOST_GAP (2 * MIB)

struct trial {
	int fd;
	void *block;
	uint64_t offset, bytes;
	uint64_t at;		/* from ->offset */
};

static int compare_times(const void *a, const void *b)
{
	return (*(const uint64_t *)a > *(const uint64_t *)b) -
	       (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Returns an errno. The median leaves out the first seek, and a drive's pauses. */
static int time_writes(struct trial *trial, uint64_t gap, size_t count, uint64_t *median_us)
{
	uint64_t times_ns[PLAIN_WRITES];

	for (size_t i = 0; i < count; i++) {
		uint64_t start_ns = clock_ns();

		errno = EIO;
		if (pwrite(trial->fd, trial->block, LABEL_BLOCK, trial->offset + trial->at) !=
		    LABEL_BLOCK)
			return errno;
		times_ns[i] = clock_ns() - start_ns;
		trial->at += LABEL_BLOCK + gap;
		if (trial->at + LABEL_BLOCK > trial->bytes)
			trial->at = 0;
	}
	qsort(times_ns, count, sizeof(*times_ns), compare_times);
	*median_us = DIV_ROUND_UP(times_ns[count / 2], 1000);
	return 0;
}

static int run_trials(struct trial *trial, bool try_gaps, struct commit_time *time)
{
	int error = time_writes(trial, 0, PLAIN_WRITES, &time->plain_us);

	time->best_us = time->plain_us;
	for (uint64_t gap = LEAST_GAP; try_gaps && gap <= MOST_GAP && !error; gap *= 2) {
		uint64_t us = UINT64_MAX;

		error = time_writes(trial, gap, GAP_WRITES, &us);
		time->best_us = MIN(time->best_us, us);
	}
	return error;
}

int commit_time_measure(const char *path, uint64_t offset, uint64_t bytes, bool try_gaps,
			struct commit_time *time)
{
	struct trial trial = { label_open(path, O_WRONLY | O_DSYNC), NULL, offset, bytes, 0 };
	int error = 0;

	*time = (struct commit_time){ 0 };
	if (trial.fd < 0)
		return fail_open(path);

	/* Some drives take a short cut with zeroes. */
	trial.block = label_new_blocks(LABEL_BLOCK);
	if (getrandom(trial.block, LABEL_BLOCK, 0) < 0)
		error = errno;
	error = error ?: run_trials(&trial, try_gaps, time);
	free(trial.block);
	close(trial.fd);
	return error ? fail(EXIT_FAILED, "cannot write to %s: %s", path, strerror(error)) : 0;
}
