// SPDX-License-Identifier: GPL-2.0-only
/*
 * The devices are renamed first, and are known by their UUIDs. So after an interruption the
 * pool still has the old name, and the same command finishes the work.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "pool/live.h"
#include "pool/scan.h"

static struct {
	bool force;
} options;

enum pass { CHECKING, RENAMING };

/* To the name that it has in memory. */
static int rename_device(const struct pool *pool, const struct pool_volume *volume, enum pass pass)
{
	char *old = live_name(pool, volume), *new = format_string("%s-%s", pool->name, volume->name);
	bool active;
	int r = live_is_active(pool, volume, &active);

	if (!r && (!active || strcmp(old, new)))
		r = pass == CHECKING ? mapper_check_new_name(new) : active ? mapper_rename(old, new) : 0;
	free(new);
	free(old);
	return r;
}

static int rename_devices(const struct pool *pool, const struct pool_volume *only, enum pass pass)
{
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++)
		if (!only || only == &pool->volumes[i])
			r = rename_device(pool, &pool->volumes[i], pass);
	return r;
}

/* *@name is that of the session's volume, or if it has none, of its pool. */
static int apply(struct session *session, char **name, const char *new, const struct invocation *call)
{
	const struct pool *pool = session->pool;
	char *old = *name;
	int r;

	*name = must(strdup(new));
	r = (session->volume ? 0 : live_check_namesakes(pool)) ?:
	    rename_devices(pool, session->volume, CHECKING);
	if (!r && !call->dry_run) {
		r = rename_devices(pool, session->volume, RENAMING) ?: store_commit(&session->stored);
		if (r)
			note("some devices may have their new names; run the same command again to finish");
	}
	if (!r)
		printf("%s %s to %s\n", call->dry_run ? "Would rename" : "Renamed", old, new);
	if (!r && pool->volume_count)
		note("correct the paths in %s wherever they are written down, as in /etc/fstab",
		     MAPPER_DIR);
	free(old);
	return r;
}

static int rename_volume_in(struct session *session, const char *new, const struct invocation *call)
{
	const struct pool *pool = session->pool;
	const char *slash = strchr(new, '/');
	const struct pool_volume *namesake;

	if (slash && (strncmp(new, pool->name, slash - new) || pool->name[slash - new]))
		return fail(EXIT_USAGE, "a volume cannot move to another pool");
	if (slash)
		new = slash + 1;
	namesake = pool_find_volume(pool, new);
	if (namesake && namesake != session->volume)
		return fail(EXIT_BUSY, "pool %s has a volume %s already", pool->name, new);
	return pool_check_name(new, false) ?: live_check_unclaimed(pool, session->volume) ?:
	       apply(session, &session->volume->name, new, call);
}

static int rename_volume(const struct invocation *call)
{
	struct session session;
	int r = session_open_volume(&session, call->operands[0], POOL_MOST_MEMBERS) ?:
		rename_volume_in(&session, call->operands[1], call);

	session_close(&session);
	return r;
}

static int check_owner(const struct pool *pool)
{
	if (pool_is_ours(pool) || pool_is_exported(pool) || options.force)
		return 0;
	return fail(EXIT_FOREIGN,
		    "pool %s belongs to another host, %s; rename it there, or give --force once that has stopped using it",
		    pool->name, pool->owner_name);
}

static int check_whole(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (!pool->members[i].disk)
			pool_note_missing(pool, i);
	if (store_missing(pool))
		return fail(EXIT_INCOMPLETE, "this needs all the members of pool %s", pool->name);
	return 0;
}

static int check_labels(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (strcmp(pool->members[i].disk->label.pool_name, pool->name))
			return fail(EXIT_FAILED, "%s still has its old label; run this again",
				    pool->members[i].disk->path);
	return 0;
}

static int rename_pool(const struct invocation *call)
{
	const char *new = call->operands[1];
	struct session session;
	int r = pool_check_name(new, true);

	if (r)
		return r;
	r = session_open(&session, call->operands[0], POOL_TO_READ) ?: check_owner(session.pool) ?:
	    check_whole(session.pool) ?: live_check_none_claimed(session.pool) ?:
	    scan_check_unused_name(&session.scan, new, session.pool->uuid) ?:
	    apply(&session, &session.pool->name, new, call) ?:
	    (call->dry_run ? 0 : check_labels(session.pool));
	session_close(&session);
	return r;
}

const struct command rename_command = {
	.name = "rename",
	.operands = "POOL/VOLUME NEW",
	.summary = "give a volume another name",
	.description =
		"Rename a volume and its device in /dev/mapper. It may stay mounted. Correct\n"
		"/etc/fstab afterwards if that names the device.\n",
	.examples = "rename tank/db archive\n",
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = 2,
	.run = rename_volume,
};

const struct command pool_rename_command = {
	.name = "pool rename",
	.operands = "POOL NEW",
	.summary = "give a pool another name",
	.description =
		"Rename a pool and the devices of its volumes, which may stay mounted. If two\n"
		"pools have the same name, give the UUID of the one to rename. Correct /etc/fstab\n"
		"afterwards if that names the devices.\n",
	.examples = "pool rename tank vault\n",
	.options = (const struct cli_option[]){
		{ "force", NULL, "rename even another host's pool, which stays that host's",
		  .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = 2,
	.run = rename_pool,
};
