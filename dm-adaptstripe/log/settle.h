/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Settling makes the writes that bypassed the log durable: it flushes their members,
 * and only then revokes what the log holds for their ranges.  In the other order, a
 * power cut could take the new data from a drive's cache with the old already revoked.
 */
#ifndef AS_LOG_SETTLE_H
#define AS_LOG_SETTLE_H

#include "log/state.h"

/* For the committer.  It covers the bypasses that had been noted when it began. */
int as_settle(struct as_log *log);

#endif
