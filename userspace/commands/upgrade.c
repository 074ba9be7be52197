// SPDX-License-Identifier: GPL-2.0-only
/*
 * One update of the metadata makes the change, and older versions refuse the pool from
 * then on. The labels follow it: now, or after a cut with the next update or start.
 */
#include <stdio.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "pool/live.h"
#include "pool/log-space.h"
#include "pool/scan.h"

static int check_labels(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (pool->members[i].disk->label.format != pool->format)
			return fail(EXIT_FAILED,
				    "pool %s has format %d, but %s still has its old label; run this again",
				    pool->name, POOL_FORMAT, pool->members[i].disk->path);
	return 0;
}

static int upgrade_pool(struct stored_pool *stored, bool dry_run)
{
	struct pool *pool = &stored->pool;
	int r;

	if (pool->format == POOL_FORMAT) {
		r = dry_run ? 0 : store_repair(stored) ?: check_labels(pool);
		if (!r)
			printf("Pool %s has format %d already\n", pool->name, POOL_FORMAT);
		return r;
	}

	pool->format = POOL_FORMAT;
	log_space_give_anchors(pool);
	/* A restripe may be run by an older version, which could not record its next window. */
	r = live_check_none_claimed(pool) ?: store_check_size(pool) ?:
	    (dry_run ? 0 : store_commit(stored) ?: check_labels(pool));
	if (!r)
		printf("%s pool %s to format %d\n", dry_run ? "Would upgrade" : "Upgraded",
		       pool->name, POOL_FORMAT);
	return r;
}

static int upgrade(const struct invocation *call)
{
	struct session session;
	int r = session_open(&session, call->operands[0], POOL_ALL_MEMBERS) ?:
		upgrade_pool(&session.stored, call->dry_run);

	session_close(&session);
	return r;
}

const struct command pool_upgrade_command = {
	.name = "pool upgrade",
	.operands = "POOL",
	.summary = "change a pool to the newest format",
	.description =
		"Change a pool of format 1 to format 2. It can then have a log, and other tools\n"
		"see that its members are taken. The volumes may be in use, and it is safe to\n"
		"interrupt the command. It cannot be undone, and versions of adaptstripe that\n"
		"know only format 1 refuse the pool afterwards.\n",
	.examples = "pool upgrade tank\n",
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = upgrade,
};
