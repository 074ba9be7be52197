/* SPDX-License-Identifier: GPL-2.0-only */
/* What `create` and `resize` have in common. */
#ifndef ADAPTSTRIPE_COMMANDS_SIZING_H
#define ADAPTSTRIPE_COMMANDS_SIZING_H

#include "base/cli.h"
#include "pool/scan.h"
#include "pool/size-arg.h"

/* Where a volume may grow. */
struct growth {
	uint64_t unit;
	bool allowed[POOL_MAX_MEMBERS];
};

int sizing_resolve(const struct session *session, const struct size_arg *size,
		   const struct growth *growth, uint64_t *bytes);

/* Gives the session's volume at least @bytes in all, in memory. */
int sizing_grow(const struct session *session, const struct growth *growth, uint64_t bytes);

/* In what the volume has got beyond @old_bytes. */
int sizing_hide_signatures(const struct pool *pool, const struct pool_volume *volume,
			   uint64_t old_bytes);

void sizing_report(const struct session *session, const struct invocation *call, const char *verb);

#endif
