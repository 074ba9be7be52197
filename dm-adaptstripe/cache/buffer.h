/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Puts written data into dirty blocks, as far as the buffer has room.
 */
#ifndef AS_CACHE_BUFFER_H
#define AS_CACHE_BUFFER_H

#include "cache/op.h"
#include "cache/tray.h"

/* What becomes of a write. */
enum as_outcome {
	AS_BUFFERED,
	AS_FULL,	/* it has to wait for room */
	AS_THROUGH,	/* it has to go to the member */
	AS_DIRECT,	/* its caller is better off that way */
	AS_WOULD_WAIT,	/* it would have to wait, and must not */
};

enum as_outcome as_buffer_write(struct as_io *io, sector_t end, struct as_tray *tray);
void as_buffer_load_tray(struct as_io *io, struct as_tray *tray);
bool as_buffer_restore(struct as_member *member, sector_t start, sector_t end, const void *data);

#endif
