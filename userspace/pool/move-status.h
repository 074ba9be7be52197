/* SPDX-License-Identifier: GPL-2.0-only */
/* The status of an adaptmove line, taken apart. */
#ifndef ADAPTSTRIPE_POOL_MOVE_STATUS_H
#define ADAPTSTRIPE_POOL_MOVE_STATUS_H

#include "device/bad-ranges.h"
#include "device/mapper.h"

struct move_status {
	char state[16];
	uint64_t copied_bytes;
	bool knows_ranges;	/* version 1.0.0 of the target does not */
	char *culprit;		/* the member that failed the move as a whole, or NULL */
	struct bad_range_list ranges;
};

/* Leaves the state empty if @line is NULL, or of another target. */
void move_status_parse(struct move_status *status, const struct mapper_line *line);
void move_status_free(struct move_status *status);

#endif
