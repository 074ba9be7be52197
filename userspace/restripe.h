/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving a live volume to its goal. */
#ifndef ADAPTSTRIPE_RESTRIPE_H
#define ADAPTSTRIPE_RESTRIPE_H

#include "scan.h"

/*
 * Takes a session on an active volume that the caller has claimed, with a goal
 * that need not be recorded yet. The session is closed and opened again as the
 * work goes on. @bytes is for the progress bar; a @rate of 0 is no limit.
 */
int restripe_run(struct session *session, uint64_t bytes, uint64_t rate);

#endif
