/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Replaying an open log, before the volume takes its first request.
 *
 * The first pass checks every record and collects the revocations, so a log that is
 * refused has changed nothing.  The second puts the data through the write buffer, which
 * sorts it and drops what is overwritten.  Neither writes to the log or to the anchors,
 * so a replay that is cut short is simply done again.
 */
#ifndef AS_LOG_REPLAY_H
#define AS_LOG_REPLAY_H

#include "log/state.h"

/* Under the control mutex.  On success the data is durable on the members. */
int as_replay(struct as_log *log, const struct as_anchor *anchor);

#endif
