/* SPDX-License-Identifier: GPL-2.0-only */
/* Making the device of a volume that may have crashed with writes in its log. */
#ifndef ADAPTSTRIPE_POOL_RECOVERY_H
#define ADAPTSTRIPE_POOL_RECOVERY_H

#include "pool/pool.h"

/* For a volume that is not active: whether it needs the log, and that is missing. */
bool recovery_awaits_log(const struct pool *pool, const struct pool_volume *volume);

/* Fails unless the members of a volume that is not active have all its synced writes. */
int recovery_check_done(const struct pool *pool, const struct pool_volume *volume);

/*
 * Makes the device, which replays the log if need be. If that cannot be done, the
 * volume stays down, or with @may_discard starts without those writes.
 */
int recovery_start(const struct pool *pool, const struct pool_volume *volume, const char *name,
		   const char *uuid, bool may_discard);

#endif
