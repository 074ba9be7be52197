/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of the pool commands that are about the log. */
#ifndef ADAPTSTRIPE_COMMANDS_POOL_LOG_H
#define ADAPTSTRIPE_COMMANDS_POOL_LOG_H

#include "base/cli.h"
#include "pool/store.h"

/* Makes the second operand the pool's log. */
int pool_log_add(struct stored_pool *stored, const struct invocation *call, bool force);

/* Makes the third operand the log, in place of the present one. */
int pool_log_replace(struct stored_pool *stored, const struct invocation *call, bool force);

/* Fails if a volume cannot leave the log now. */
int pool_log_check_free(const struct pool *pool);

/* Erases the label of a log that has left. It may be NULL, and a failure is only reported. */
void pool_log_retire(struct member_disk *disk);

#endif
