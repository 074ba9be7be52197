/* SPDX-License-Identifier: GPL-2.0-only */
/* Restriping, for the commands that move volumes off a member. */
#ifndef ADAPTSTRIPE_COMMANDS_RESTRIPE_H
#define ADAPTSTRIPE_COMMANDS_RESTRIPE_H

#include "base/cli.h"
#include "pool/pool.h"

/* The options of `restripe`. With no new layout, it finishes what was begun. */
struct restripe_order {
	const char *unit, *width;
	struct cli_list members, without;
	uint64_t rate;		/* may be CLI_UNSET */
	bool abort, skip_unreadable;
};

int restripe_check_rate(uint64_t rate);

/* The paths of some of a pool's volumes, which stay good while no session is open. */
struct volume_paths {
	char **paths;
	size_t count;
};

void volume_paths_add(struct volume_paths *list, const struct pool *pool,
		      const struct pool_volume *volume);
void volume_paths_free(struct volume_paths *list);

/* One after the other, with no session open. A volume that was not active is stopped again. */
int restripe_each(const struct volume_paths *list, const struct restripe_order *order,
		  const struct invocation *call);

#endif
