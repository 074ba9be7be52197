/* SPDX-License-Identifier: GPL-2.0-only */
/* Watching all the volumes of a pool, for advice on their placement. */
#ifndef ADAPTSTRIPE_ADVICE_PLACEMENT_H
#define ADAPTSTRIPE_ADVICE_PLACEMENT_H

#include "pool/pool.h"

/* Needs no lock. On success *@advice is the report. */
int placement_advise(const struct pool *pool, double seconds, struct json_object **advice);

#endif
