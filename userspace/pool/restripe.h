/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving a live volume to its goal. */
#ifndef ADAPTSTRIPE_POOL_RESTRIPE_H
#define ADAPTSTRIPE_POOL_RESTRIPE_H

#include "pool/restripe-losses.h"
#include "pool/scan.h"

struct restripe_terms {
	uint64_t bytes;		/* for the progress bar */
	uint64_t rate;		/* 0 is no limit */
	bool skip_unreadable;
};

/*
 * Takes a session on an active volume that the caller has claimed, with a goal
 * that need not be recorded yet. The session is closed and opened again as the
 * work goes on. What is skipped is added to @losses.
 */
int restripe_run(struct session *session, const struct restripe_terms *terms,
		 struct losses *losses);

#endif
