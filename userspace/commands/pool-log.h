/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of `pool add`, `pool remove` and `pool destroy` that are about the log. */
#ifndef ADAPTSTRIPE_COMMANDS_POOL_LOG_H
#define ADAPTSTRIPE_COMMANDS_POOL_LOG_H

#include "base/cli.h"
#include "pool/store.h"

/* Makes the second operand the pool's log. */
int pool_log_add(struct stored_pool *stored, const struct invocation *call, bool force);

/* Erases the label of a log that has left. It may be NULL, and a failure is only reported. */
void pool_log_retire(struct member_disk *disk);

#endif
