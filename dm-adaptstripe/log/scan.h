/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reads the records that follow an anchor's tail, in order.
 *
 * Only one record is ever being written, so only the last can be torn, and nobody was
 * told that it is durable.  A sound record behind a bad one shows that the log is damaged.
 */
#ifndef AS_LOG_SCAN_H
#define AS_LOG_SCAN_H

#include "log/state.h"

struct as_scan {
	struct as_log_device *device;
	const struct as_anchor *anchor;
	struct as_record record;	/* the one that was found last */
	void *buffer;			/* which holds it, until the next call */

	u64 window, window_end;		/* the positions that the device's buffer holds */
	unsigned int bad_blocks;	/* that could not be read */
};

/* Returns -ESTALE if the device does not hold the anchor's log. */
int as_scan_begin(struct as_scan *scan, struct as_log_device *device,
		  const struct as_anchor *anchor);

/* Returns 1 for a record, 0 at the end, or -EUCLEAN or another error. */
int as_scan_next(struct as_scan *scan);

#endif
