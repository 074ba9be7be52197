// SPDX-License-Identifier: GPL-2.0-only
/* Giving members their labels back, from the metadata that is left. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "pool/relabel.h"
#include "pool/scan.h"

static struct {
	bool force;
} options;

struct repair {
	struct session session;
	struct orphan *orphans;
	size_t count;
};

static int gather(struct repair *job, const struct invocation *call)
{
	const struct disk_list *damaged = &job->session.scan.damaged;
	const struct pool *pool = job->session.pool;
	int r = 0;

	job->orphans = must(calloc(call->count + damaged->count, sizeof(*job->orphans)));
	for (int i = 1; i < call->count && !r; i++)
		r = orphan_open(&job->orphans[job->count++], call->operands[i], pool, options.force);
	for (size_t i = 0; i < damaged->count && call->count == 1 && !r; i++) {
		if (!disk_may_be_missed(&damaged->disks[i], pool))
			continue;
		r = orphan_open(&job->orphans[job->count], damaged->disks[i].path, pool,
				options.force);
		job->orphans[job->count++].is_named = false;
	}
	return r;
}

/* Without a whole copy of its own, nothing would show later that it is stale. */
static int check_fresh(struct orphan *orphan)
{
	struct stored_pool own;
	bool has_copy = store_peek(&own, &orphan->disk);

	store_free(&own);
	if (store_is_stale(&orphan->disk, orphan->member->seen))
		return fail(EXIT_BAD_INPUT, "%s is a stale copy of a member, and was left untouched",
			    orphan->disk.path);
	if (!has_copy && !options.force &&
	    identities_differ(orphan->member->identity, orphan->disk.identity))
		return fail(EXIT_BAD_INPUT,
			    "%s is a copy of a member, and nothing shows how old; only if it has the member's last writes, give --force",
			    orphan->disk.path);
	return 0;
}

static int relabel(const struct repair *job, bool dry_run)
{
	const struct pool *pool = job->session.pool;
	int r = 0;

	for (size_t i = 0; i < job->count && !r; i++)
		r = check_fresh(&job->orphans[i]);
	if (!r)
		pool_note_copies(pool);
	for (size_t i = 0; i < job->count && !r; i++) {
		const struct pool_member *member = job->orphans[i].member;

		r = dry_run ? 0 : store_relabel(pool, member);
		if (r)
			break;
		if (!dry_run)
			orphan_drop_partitions(&job->orphans[i]);
		printf("%s %s as %s %s of pool %s\n", dry_run ? "Would label" : "Labelled",
		       member->disk->path, member->disk == pool_log_disk(pool) ? "log" : "member",
		       uuid_text(member->uuid).text, pool->name);
	}
	return r;
}

/* From a new scan, since a device that has just got its label may have the newest state. */
static int mend_copies(struct session *session)
{
	struct uuid_text uuid = uuid_text(session->pool->uuid);
	int r;

	session_close(session);
	r = session_open(session, uuid.text, POOL_TO_READ);
	if (!r && pool_is_ours(session->pool) && store_is_settled(&session->stored))
		r = store_repair(&session->stored);
	return r;
}

static int report_missing(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (!pool->members[i].disk)
			pool_note_missing(pool, i);
	return store_missing(pool) ? EXIT_INCOMPLETE : 0;
}

static int restore_labels(const struct invocation *call)
{
	struct repair job = { 0 };
	struct session *session = &job.session;
	int r = session_open(session, call->operands[0], POOL_TO_REPAIR);

	if (!r && !options.force && !pool_is_ours(session->pool))
		r = fail(EXIT_FOREIGN,
			 "pool %s belongs to another host, %s; repair it there, or give --force once that has stopped using it",
			 session->pool->name, session->pool->owner_name);
	r = r ?: gather(&job, call) ?: orphans_match(session->pool, job.orphans, job.count, false) ?:
	    relabel(&job, call->dry_run) ?: (call->dry_run ? 0 : mend_copies(session)) ?:
	    report_missing(session->pool);

	while (job.count)
		member_disk_free(&job.orphans[--job.count].disk);
	free(job.orphans);
	session_close(session);
	return r;
}

const struct command pool_repair_command = {
	.name = "pool repair",
	.operands = "POOL [[MEMBER-UUID=]DEVICE...]",
	.summary = "relabel members that have lost their labels",
	.description =
		"Find the pool's members whose labels are gone, work out which device is which\n"
		"member, and label them again. The volumes may be active, and their data is not\n"
		"touched. If devices are given, only those are repaired.\n",
	.examples = "pool repair tank\n",
	.options = (const struct cli_option[]){
		{ "force", NULL,
		  "repair even another host's pool, or a device that shows\n"
		  "no trace of the pool", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = INT_MAX,
	.run = restore_labels,
};
