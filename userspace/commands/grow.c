// SPDX-License-Identifier: GPL-2.0-only
#include <limits.h>
#include <stdio.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "pool/geometry.h"
#include "pool/member-args.h"
#include "pool/rings.h"
#include "pool/scan.h"

/* The new tail is cleared as the old one was, but nothing that the pool already has. */
static int grow_member(struct pool_member *member, bool dry_run, size_t *count)
{
	const struct member_disk *disk = member->disk;
	uint64_t spare = geometry_spare_bytes(member), tail = MIN(spare, POOL_TAIL);
	int r;

	if (!spare)
		return 0;
	r = dry_run ? 0 : member_disk_zero(disk, disk->bytes - tail, tail);
	if (r)
		return r;
	printf("%s %s more of %s\n", dry_run ? "Would use" : "Using", human_size(spare).text,
	       disk->path);
	member->bytes = disk->bytes;
	++*count;
	return 0;
}

static int select_devices(const struct pool *pool, const struct invocation *call, bool *selected)
{
	int r = 0;

	for (size_t i = 0; i <= pool->member_count; i++)
		selected[i] = call->count == 1;
	for (int i = 1; i < call->count && !r; i++) {
		struct cli_list name = { (const char *[]){ call->operands[i] }, 1 };

		if (member_args_is_log(pool, call->operands[i]))
			selected[pool->member_count] = true;
		else
			r = member_args_mark(pool, &name, selected, true);
	}
	return r;
}

static int grow_pool(struct stored_pool *stored, const struct invocation *call)
{
	struct pool *pool = &stored->pool;
	bool selected[POOL_MAX_MEMBERS + 1];
	size_t count = 0;
	int r = select_devices(pool, call, selected);

	for (size_t i = 0; i < pool->member_count && !r; i++)
		r = selected[i] ? grow_member(&pool->members[i], call->dry_run, &count) : 0;
	if (!r && pool->log && selected[pool->member_count])
		r = grow_member(&pool->log->device, call->dry_run, &count);
	if (!r && !count)
		note("nothing has grown; if a disk was enlarged, have the kernel rescan it, and enlarge any partition on it");
	if (r || !count || call->dry_run)
		return r;
	return store_commit(stored) ?: rings_update(stored);
}

static int grow(const struct invocation *call)
{
	struct session session;
	int r = session_open(&session, call->operands[0], POOL_MOST_MEMBERS) ?:
		grow_pool(&session.stored, call);

	session_close(&session);
	return r;
}

const struct command pool_grow_command = {
	.name = "pool grow",
	.operands = "POOL [DEVICE...]",
	.summary = "use the space of members that have become larger",
	.description =
		"Take up the new space of the members, or the log, that have been enlarged. If\n"
		"devices are given, only those are grown. The volumes may be in use, and keep\n"
		"their sizes until you resize them.\n",
	.examples = "pool grow tank\n",
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = INT_MAX,
	.run = grow,
};
