/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The read path.  A bio is cut down to a piece that has a single source, and
 * device-mapper brings the rest back as a new bio.  The source is one of
 *
 *  - the store, if the first sector is valid there;
 *  - a fill, under way or new, whose answer is still current;
 *  - the member itself, up to the first sector that has not been written to it.
 *
 * The choice is made once, under the lock.  Any write that could make it stale
 * completes after the read began, so no read ever has to start again.
 */
#ifndef AS_CACHE_READ_H
#define AS_CACHE_READ_H

#include "cache/op.h"

int as_read(struct as_io *io, sector_t request_end);

#endif
