/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading devices that may never answer. A process that waits for a disk can
 * neither be killed nor exit, so the reading is done by children that can be
 * left behind. A device that keeps one waiting is not read again until it answers.
 */
#ifndef ADAPTSTRIPE_DEVICE_TIMED_READ_H
#define ADAPTSTRIPE_DEVICE_TIMED_READ_H

#include <stdbool.h>
#include <sys/types.h>

struct timed_read {
	dev_t dev;
	unsigned int patience_seconds;
	void *data;
	bool answered;
	bool timed_out;		/* if neither, it was stuck already and was not read */
};

/*
 * Calls @work in a child for the data of each job. For those that are answered
 * in time, the @bytes of data come back as @work left them.
 */
int timed_reads_run(struct timed_read *jobs, size_t count, size_t bytes, void (*work)(void *data));

/* Whether the child of an earlier command still waits for @dev. */
bool timed_read_is_stuck(dev_t dev);

#endif
