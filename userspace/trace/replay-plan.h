/* SPDX-License-Identifier: GPL-2.0-only */
/* What a replay will do, all worked out before its first I/O. */
#ifndef ADAPTSTRIPE_TRACE_REPLAY_PLAN_H
#define ADAPTSTRIPE_TRACE_REPLAY_PLAN_H

#include "device/blockdev.h"
#include "trace/trace.h"

#define NO_PARENT SIZE_MAX

/* A request is due @delay_ns after its parent completes or, with none, after the start. */
struct replay_step {
	size_t parent;
	uint64_t delay_ns;
};

struct replay_fit {
	size_t widened;		/* to whole sectors of the device */
	size_t folded;
};

/* Fails if there are none. */
int replay_keep_reads(struct trace *trace);

/* Gives every write the FUA flag. */
void replay_make_durable(struct trace *trace);

/* Makes every request one that @device can serve. */
int replay_fit(struct trace *trace, const struct blockdev *device, bool fold,
	       struct replay_fit *fit);

/* A step for each request, to be freed. @speed may be infinite. */
struct replay_step *replay_schedule(const struct trace *trace, bool dependencies, double speed);

#endif
