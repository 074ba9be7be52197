// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "commands/unmap.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/scan.h"

/* The next host may not get the log, so nothing must be left in it. */
static int check_stoppable(const struct pool *pool)
{
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		const struct pool_volume *volume = &pool->volumes[i];
		struct mapper_info info;

		r = live_check_unused(pool, volume) ?: live_get_info(pool, volume, &info) ?:
		    (info.exists && !info.read_only ? 0 : recovery_check_done(pool, volume));
	}
	return r;
}

/* A volume that has started again since it was stopped fails this. */
static int hand_over(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	int r = live_reconcile(stored, true) ?: check_stoppable(pool);

	if (r)
		return r;
	for (size_t i = 0; i < pool->volume_count; i++)
		pool->volumes[i].stopped = true;
	pool_make_exported(pool);
	return store_outdate_copies(stored);
}

static int export_pool(struct session *session, bool dry_run)
{
	struct uuid_text uuid = uuid_text(session->pool->uuid);
	int r = pool_check_need(session->pool, POOL_ALL_MEMBERS) ?: check_stoppable(session->pool);

	if (!r && !dry_run) {
		session_close(session);
		r = unmap_deactivate(uuid.text, false) ?:
		    session_open(session, uuid.text, POOL_ALL_MEMBERS) ?: hand_over(&session->stored);
	}
	if (!r)
		printf("%s pool %s; 'adaptstripe activate %s' takes it, on any host\n",
		       dry_run ? "Would stop and export" : "Exported", session->pool->name,
		       session->pool->name);
	return r;
}

static int export(const struct invocation *call)
{
	struct session session;
	int r = session_open(&session, call->operands[0], POOL_TO_READ);

	if (!r && pool_is_exported(session.pool))
		printf("Pool %s is exported already\n", session.pool->name);
	else if (!r)
		r = export_pool(&session, call->dry_run);
	session_close(&session);
	return r;
}

const struct command pool_export_command = {
	.name = "pool export",
	.operands = "POOL",
	.summary = "stop a pool, and hand it over to another host",
	.description =
		"Stop the pool's volumes, which must not be in use, and give up the pool. No host\n"
		"then starts it by itself. The first to run 'adaptstripe activate' with its name\n"
		"becomes its owner.\n",
	.examples = "pool export tank\n",
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = export,
};
