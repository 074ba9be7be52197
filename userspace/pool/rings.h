/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changing the rings of volumes that may be running. Each change takes three steps:
 *
 *  1. The volumes whose rings are to change are drained, and get tables without a log.
 *  2. Once their anchors are seen to be closed, the new rings are recorded.
 *  3. The running volumes get tables with those rings.
 *
 * So wherever it is cut short, every open anchor names the ring that is recorded.
 */
#ifndef ADAPTSTRIPE_POOL_RINGS_H
#define ADAPTSTRIPE_POOL_RINGS_H

#include "pool/store.h"

/* Fails if the volume has to keep its ring for now, and says why. */
int rings_check_free(const struct pool *pool, const struct pool_volume *volume);

/* Steps 1 and 2: shares out the log, if there is one, and commits the pool with its other changes. */
int rings_record(struct stored_pool *stored);

/* Step 3. */
int rings_attach(const struct pool *pool);

/* All three, unless the rings are right as they are. */
int rings_update(struct stored_pool *stored);

/* Takes every volume off the log, and the log out of the pool in memory. */
int rings_leave_log(struct stored_pool *stored);

#endif
