/* SPDX-License-Identifier: GPL-2.0-only */
/* Playing a planned trace on a device. */
#ifndef ADAPTSTRIPE_TRACE_REPLAY_H
#define ADAPTSTRIPE_TRACE_REPLAY_H

#include "trace/replay-plan.h"

struct replay_result {
	uint64_t *response_ns;		/* for each request; to be freed, also after a failure */
	uint64_t elapsed_ns;		/* until the last completion */
	uint64_t final_flush_ns;	/* 0 if nothing was written */
	size_t held_back;		/* requests that were due while the window was full */
};

int replay_run(const struct trace *trace, const struct replay_step *steps,
	       const struct blockdev *device, unsigned int window, struct replay_result *result);

#endif
