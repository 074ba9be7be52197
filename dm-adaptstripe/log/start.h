/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a new table makes of the anchors and of the table before it: whether the log is
 * replayed, left behind or not needed, or whether the volume must stay down.
 */
#ifndef AS_LOG_START_H
#define AS_LOG_START_H

#include "log/state.h"

/* @is_whole says that none of the old table's dirty data was given up. */
void as_log_inherit(struct as_log *log, struct as_log *old, bool is_whole);

/* For each table that exists, of any volume. */
void as_log_beware(struct as_log *log, struct as_log *other);

/* Under the control mutex, before each resume.  The reason for a refusal is logged. */
int as_log_start(struct as_log *log, sector_t volume_sectors);

#endif
