// SPDX-License-Identifier: GPL-2.0-only
/* The commands that drain a volume: flush, unmap and deactivate. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "blockdev.h"
#include "commands.h"
#include "diag.h"
#include "number.h"
#include "pool-live.h"
#include "report.h"
#include "scan.h"
#include "volume.h"

static struct {
	bool force, drop_cache;
} options;

static struct short_text dirty_size(const struct volume *volume)
{
	return human_size(json_count_of(volume->status, "dirty_bytes"));
}

/* After a failed flush, from a fresh status: what is left, and whose fault that is. */
static void explain_unwritten(const char *name)
{
	struct json_object *member;
	struct volume volume;

	if (volume_open(&volume, name))
		return;
	for (size_t i = 0; (member = volume_member(&volume, i)); i++)
		if (!strcmp(json_text_of(member, "health"), "failing"))
			note("%s: member %s is failing", name, json_text_of(member, "path"));
	note("%s: %s of written data is only in memory", name, dirty_size(&volume).text);
	volume_close(&volume);
}

static int drain(const struct volume *volume)
{
	int r = volume_message(volume, "flush");

	if (r == EXIT_FAILED)
		explain_unwritten(volume->name);
	return r;
}

static int flush(const struct invocation *call)
{
	struct volume volume;
	int r = volume_open(&volume, call->operands[0]);

	if (r)
		return r;
	if (call->dry_run) {
		printf("Would write %s of %s to its members%s\n", dirty_size(&volume).text,
		       volume.name, options.drop_cache ? " and empty its cache" : "");
	} else {
		r = drain(&volume);
		if (!r && options.drop_cache)
			r = volume_message(&volume, "drop_cache");
	}
	volume_close(&volume);
	return r;
}

static int check_unused(const struct volume *volume)
{
	char *user = volume->info.open_count ? blockdev_user(volume->info.dev) : NULL;
	int r = user ? fail(EXIT_BUSY, "%s is %s", volume->name, user) : 0;

	free(user);
	return r;
}

static int drain_for_removal(const struct volume *volume)
{
	/* A suspended volume cannot flush, but suspending drained all that could be written. */
	if (volume->info.suspended) {
		if (!json_count_of(volume->status, "dirty_bytes"))
			return 0;
		explain_unwritten(volume->name);
		note("%s is suspended, and can write nothing until 'dmsetup resume'", volume->name);
	} else if (!drain(volume)) {
		return 0;
	}

	if (!options.force)
		return fail(EXIT_UNCONFIRMED,
			    "%s stays mapped; mend the member and try again, or give --force to lose that data",
			    volume->name);
	note("removing %s anyway: what still cannot be written is lost", volume->name);
	return 0;
}

static int take_down(const struct volume *volume, bool dry_run)
{
	int r = check_unused(volume);

	if (r || !dry_run)
		return r ?: drain_for_removal(volume) ?: mapper_remove(volume->name);
	printf("Would write %s of %s to its members and remove it\n", dirty_size(volume).text,
	       volume->name);
	return 0;
}

static int unmap(const struct invocation *call)
{
	struct volume volume;
	int r = volume_open(&volume, call->operands[0]);

	if (r)
		return r;
	r = take_down(&volume, call->dry_run);
	volume_close(&volume);
	return r;
}

/* From the device's name and UUID alone, since at shutdown the disks may not answer. */
static bool is_meant(const struct volume *volume, const char *pool, const char *name)
{
	const char *uuid = volume->info.uuid + strlen(LIVE_UUID_PREFIX);
	const char *dash = strchr(volume->name, '-');
	size_t length = pool ? strlen(pool) : 0;

	if (!live_is_pooled(&volume->info) || !pool)
		return live_is_pooled(&volume->info);
	return dash && (!name || !strcmp(dash + 1, name)) &&
	       ((volume->name + length == dash && !strncmp(volume->name, pool, length)) ||
		(length == UUID_STR_LEN - 1 && !strncasecmp(uuid, pool, length)));
}

static int deactivate_all(const char *pool, const char *name, bool dry_run, size_t *found)
{
	struct volume_list all;
	struct scan scan;
	int r = scan_lock(&scan) ?: volume_list_open(&all), listed = !r;

	for (size_t i = 0; listed && i < all.count; i++) {
		const struct volume *volume = &all.volumes[i];
		int status;

		/* At shutdown this is the last chance for members on the network. */
		if (!pool && !live_is_pooled(&volume->info) && !dry_run && !volume->info.suspended)
			r = drain(volume) ?: r;
		if (!is_meant(volume, pool, name))
			continue;
		++*found;
		status = take_down(volume, dry_run);
		if (status == EXIT_BUSY && !dry_run && !volume->info.suspended)
			status = drain(volume) ?: status;
		r = r ?: status;
	}
	if (listed)
		volume_list_close(&all);
	scan_close(&scan);
	return r;
}

static int deactivate(const struct invocation *call)
{
	char *name = NULL, *pool = call->count ? must(strdup(call->operands[0])) : NULL;
	struct session session;
	size_t found = 0;
	int r;

	if (pool)
		split_volume_path(pool, &name);
	r = deactivate_all(pool, name, call->dry_run, &found);

	/* Nothing to do is no failure, but a mistyped name is. */
	if (!r && pool && !found) {
		r = name ? session_open_volume(&session, call->operands[0], POOL_TO_READ) :
			   session_open(&session, pool, POOL_TO_READ);
		session_close(&session);
	}
	free(pool);
	return r;
}

static const struct cli_option force_option[] = {
	{ "force", NULL, "remove it even if buffered data is lost", .flag = &options.force },
	{ 0 }
};

const struct command flush_command = {
	.name = "flush",
	.operands = "NAME",
	.summary = "write a volume's buffer to its members",
	.description =
		"Make every write that the volume has completed durable on its members. What a\n"
		"file system above it still holds needs sync(1) first.\n",
	.examples =
		"flush data\n"
		"flush --drop-cache data\n",
	.options = (const struct cli_option[]){
		{ "drop-cache", NULL, "then empty the read cache", .flag = &options.drop_cache },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = flush,
};

const struct command unmap_command = {
	.name = "unmap",
	.operands = "NAME",
	.summary = "flush a volume and remove its device",
	.description =
		"Flush the volume and remove /dev/mapper/NAME. The data stays on the members.\n"
		"A volume that is in use, or whose buffer cannot be written, stays mapped.\n",
	.examples = "unmap data\n",
	.options = force_option,
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = unmap,
};

const struct command deactivate_command = {
	.name = "deactivate",
	.operands = "[POOL[/VOLUME]]",
	.summary = "stop the volumes of pools",
	.description =
		"Flush the volumes, of all pools by default, and remove their devices. One that\n"
		"is in use is flushed and stays. With no POOL, so do the volumes made by map.\n",
	.examples =
		"deactivate tank\n"
		"deactivate tank/db\n",
	.options = force_option,
	.traits = COMMAND_CHANGES,
	.max_operands = 1,
	.run = deactivate,
};
