/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The committer ends the flushes and FUA writes of a volume with a log.
 *
 * A round takes the flushes that wait, and the blocks that are unlogged, at its
 * beginning.  It logs those blocks or has them destaged, settles what has bypassed the
 * log, and ends the flushes.  Those that arrive meanwhile share the next round.  FUA
 * writes need only their own blocks, and end with whichever record takes the last of them.
 */
#ifndef AS_LOG_COMMIT_H
#define AS_LOG_COMMIT_H

#include "log/state.h"

void as_commit_work(struct work_struct *work);

#endif
