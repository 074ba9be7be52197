/* SPDX-License-Identifier: GPL-2.0-only */
/* Watching all the volumes of a pool, for advice on their placement. */
#ifndef ADAPTSTRIPE_ADVISE_POOL_H
#define ADAPTSTRIPE_ADVISE_POOL_H

#include "pool/pool.h"

/* Needs no lock. On success *@advice is the report. */
int advise_pool(const struct pool *pool, double seconds, struct json_object **advice);

#endif
