// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "pool/blank.h"
#include "pool/live.h"
#include "pool/rings.h"

static struct {
	bool force, erase;
} options;

static int check_erasable(const struct pool *pool, const struct pool_volume *volume)
{
	for (size_t i = 0; i < pool->member_count; i++) {
		if (pool->members[i].disk || !pool_volume_claims(volume, i))
			continue;
		pool_note_missing(pool, i);
		return fail(EXIT_INCOMPLETE, "--erase needs all the members of %s/%s", pool->name,
			    volume->name);
	}
	return pool_check_need(pool, POOL_MOST_MEMBERS);
}

static int erase(struct session *session, const char *name, int *claim)
{
	int r;

	session->volume->blanking = true;
	/* A restripe that was killed may still use what is now this volume's goal. */
	r = live_reconcile(&session->stored, false) ?: store_commit(&session->stored);
	if (r)
		return r;
	r = blank_volume(session, claim);
	if (r)
		note("%s is partly erased, and keeps its space until it is removed again", name);
	return r;
}

static int remove_confirmed(struct session *session, const char *name)
{
	int claim = -1, r = live_discard(session->pool, session->volume) ?:
			    (options.erase ? erase(session, name, &claim) : 0);

	if (!r) {
		pool_drop_volume(session->pool, session->volume);
		r = store_commit(&session->stored);
	}
	/* The others may have larger rings now, but can do without. */
	if (!r && store_has_majority(session->pool))
		rings_update(&session->stored);
	if (claim >= 0)
		close(claim);
	return r;
}

static int remove_volume(const struct invocation *call)
{
	const char *name = call->operands[0];
	char *consequence = format_string("the data of %s would be lost", name);
	struct session session;
	int r = session_open_volume(&session, name, options.force ? POOL_OURS : POOL_MOST_MEMBERS) ?:
		live_check_unused(session.pool, session.volume) ?:
		(options.erase ? check_erasable(session.pool, session.volume) : 0);

	if (!r && call->dry_run)
		printf("Would %s %s and free its %s\n", options.erase ? "erase" : "remove", name,
		       human_size(pool_volume_bytes(session.volume)).text);
	else if (!r)
		r = cli_confirm(call, consequence, "--dry-run") ?: remove_confirmed(&session, name);
	session_close(&session);
	free(consequence);
	return r;
}

const struct command remove_command = {
	.name = "remove",
	.operands = "POOL/VOLUME",
	.summary = "remove a volume and free its space",
	.description =
		"Remove a volume. A volume that is mounted or otherwise in use is not removed.\n"
		"Without --erase, its data stays on the members until the space is used again.\n",
	.examples = "remove tank/scratch\n",
	.options = (const struct cli_option[]){
		{ "erase", NULL, "first overwrite the volume's data with zeroes",
		  .flag = &options.erase },
		{ "force", NULL,
		  "proceed even if half or more of the pool's members are\n"
		  "missing", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = remove_volume,
};
