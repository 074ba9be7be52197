/* SPDX-License-Identifier: GPL-2.0-only */
/* What a log would save a workload that waits for its writes to be durable. */
#ifndef ADAPTSTRIPE_ADVICE_LOG_GAIN_H
#define ADAPTSTRIPE_ADVICE_LOG_GAIN_H

#include "advice/hardware.h"
#include "advice/workload.h"

/*
 * Adds "log" to @report if that is worth telling. @pool and @volume may be NULL. Nothing
 * is added for a volume that has a ring on a log that is there.
 */
void log_gain_report(struct json_object *report, const struct workload *workload,
		     const struct hardware *hardware, const struct pool *pool,
		     const struct pool_volume *volume);

#endif
