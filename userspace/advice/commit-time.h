/* SPDX-License-Identifier: GPL-2.0-only */
/* How long a device takes to make a small write durable, as a log would use it. */
#ifndef ADAPTSTRIPE_ADVICE_COMMIT_TIME_H
#define ADAPTSTRIPE_ADVICE_COMMIT_TIME_H

#include <stdbool.h>
#include <stdint.h>

struct commit_time {
	uint64_t plain_us;	/* each write straight after the one before */
	uint64_t best_us;	/* with the best gap between them, if that was tried */
};

/* Overwrites blocks in the @bytes at @offset. It takes a second or two. */
int commit_time_measure(const char *path, uint64_t offset, uint64_t bytes, bool try_gaps,
			struct commit_time *time);

#endif
