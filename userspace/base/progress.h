/* SPDX-License-Identifier: GPL-2.0-only */
/* A progress bar on standard error, if that is a terminal. */
#ifndef ADAPTSTRIPE_BASE_PROGRESS_H
#define ADAPTSTRIPE_BASE_PROGRESS_H

#include <stdint.h>

struct progress {
	const char *things;
	uint64_t total, done;
	uint64_t start_ns, next_ns;
};

void progress_start(struct progress *progress, const char *things, uint64_t total);

/* Cheap unless it is time to draw. Returns the next such time, or UINT64_MAX for never. */
uint64_t progress_update(struct progress *progress, uint64_t done, uint64_t now_ns);

/* The same, for @more than were done before. */
void progress_advance(struct progress *progress, uint64_t more, uint64_t now_ns);

/* Wipes the bar. */
void progress_end(struct progress *progress);

#endif
