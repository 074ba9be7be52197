// SPDX-License-Identifier: GPL-2.0-only
/* The commands that drain a volume: flush, unmap and deactivate. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "commands/commands.h"
#include "commands/tab.h"
#include "commands/unmap.h"
#include "device/blockdev.h"
#include "device/volume.h"
#include "pool/live.h"
#include "pool/run-state.h"
#include "pool/scan.h"

static struct {
	bool force, drop_cache, shutdown, persist;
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

int unmap_drain(const struct volume *volume)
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
		r = unmap_drain(&volume);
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
	} else if (!unmap_drain(volume)) {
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

/* Before the removal, which is an event that would map it again. A damaged tab stops nothing. */
static int rest_line(const struct volume *volume, bool dry_run)
{
	int r = tab_rest(volume->name, volume->info.uuid, options.persist, dry_run);

	return options.persist ? r : 0;
}

static int unmap(const struct invocation *call)
{
	struct stop_list stopped = { 0 };
	struct volume volume;
	int r = volume_open(&volume, call->operands[0]);

	if (r)
		return r;
	r = check_unused(&volume) ?: rest_line(&volume, call->dry_run) ?:
	    take_down(&volume, call->dry_run);
	if (!r && !call->dry_run)
		stop_list_add(&stopped, &volume.info);
	if (!r && options.persist)
		r = tab_forget(volume.name, volume.info.uuid, call->dry_run);
	volume_close(&volume);
	stop_list_record(&stopped);
	return r;
}

/* What deactivate is to stop. */
struct selection {
	const char *pool, *volume;	/* as given; NULL for all */
	uuid_t pool_uuid, volume_uuid;	/* null if not known */
};

static bool answers_to(const struct scan *scan, const struct volume *volume, const uuid_t pool,
		       const char *name)
{
	const struct member_disk *disk = scan_find(scan, uuid_text(pool).text);

	if (disk)
		return disk_is_of(disk, name);
	/* Its disks may have gone, and it must still be possible to stop it. */
	return live_is_named_for(volume->name, name) || !strcasecmp(uuid_text(pool).text, name);
}

/* Among the pools that have live volumes. */
static int select_pool(struct selection *selection, const struct scan *scan,
		       const struct volume_list *all)
{
	for (size_t i = 0; i < all->count; i++) {
		uuid_t pool, volume;

		if (!live_parse_uuid(&all->volumes[i].info, pool, volume) ||
		    !answers_to(scan, &all->volumes[i], pool, selection->pool))
			continue;
		if (identities_differ(selection->pool_uuid, pool))
			return fail(EXIT_BAD_INPUT, "two pools are called %s; give the UUID %s or %s",
				    selection->pool, uuid_text(selection->pool_uuid).text,
				    uuid_text(pool).text);
		uuid_copy(selection->pool_uuid, pool);
	}
	return 0;
}

static void select_volume(struct selection *selection, struct scan *scan)
{
	struct uuid_text pool = uuid_text(selection->pool_uuid);
	struct stored_pool stored = { 0 };
	const struct pool_volume *volume = NULL;

	if (!uuid_is_null(selection->pool_uuid) && scan_find(scan, pool.text) &&
	    !scan_load(scan, pool.text, POOL_TO_READ, &stored))
		volume = pool_find_volume(&stored.pool, selection->volume);
	if (volume)
		uuid_copy(selection->volume_uuid, volume->uuid);
	else
		uuid_parse(selection->volume, selection->volume_uuid);
	store_free(&stored);
}

static bool is_selected(const struct selection *selection, const struct volume *volume)
{
	const char *dash = strchr(volume->name, '-');
	uuid_t pool_uuid, volume_uuid;

	if (!selection->pool)
		return live_is_pooled(&volume->info);
	if (!live_parse_uuid(&volume->info, pool_uuid, volume_uuid) ||
	    uuid_compare(pool_uuid, selection->pool_uuid))
		return false;
	if (!uuid_is_null(selection->volume_uuid))
		return !uuid_compare(volume_uuid, selection->volume_uuid);
	return !selection->volume || (dash && !strcmp(dash + 1, selection->volume));
}

static int stop_selected(const struct selection *selection, const struct volume_list *all,
			 bool dry_run, struct stop_list *stopped, size_t *found)
{
	int r = 0;

	for (size_t i = 0; i < all->count; i++) {
		const struct volume *volume = &all->volumes[i];
		bool may_drain = !dry_run && !volume->info.suspended;
		int status;

		/* At shutdown this is the last chance for members on the network. */
		if (!selection->pool && !live_is_pooled(&volume->info) && may_drain)
			r = unmap_drain(volume) ?: r;
		if (!is_selected(selection, volume))
			continue;
		++*found;
		status = take_down(volume, dry_run);
		/* To record it is to read every disk, and at shutdown some have gone. */
		if (!status && !dry_run && !options.shutdown)
			stop_list_add(stopped, &volume->info);
		if (status == EXIT_BUSY && may_drain)
			status = unmap_drain(volume) ?: (options.shutdown ? 0 : status);
		r = r ?: status;
	}
	return r;
}

/* Without a name no disk is read until all is drained, since at shutdown one may not answer. */
static int deactivate_all(struct selection *selection, bool dry_run, size_t *found)
{
	struct stop_list stopped = { 0 };
	struct volume_list all;
	struct scan scan;
	int r = (selection->pool ? scan_open(&scan) : scan_lock(&scan)) ?: volume_list_open(&all);

	if (!r) {
		r = selection->pool ? select_pool(selection, &scan, &all) : 0;
		if (!r && selection->volume)
			select_volume(selection, &scan);
		r = r ?: stop_selected(selection, &all, dry_run, &stopped, found);
		volume_list_close(&all);
	}
	scan_close(&scan);
	stop_list_record(&stopped);
	return r;
}

int unmap_deactivate(const char *path, bool dry_run)
{
	char *name = NULL, *pool = path ? must(strdup(path)) : NULL;
	struct selection selection = { .pool = pool };
	struct session session;
	size_t found = 0;
	int r;

	if (pool)
		split_volume_path(pool, &name);
	selection.volume = name;
	r = deactivate_all(&selection, dry_run, &found);

	/* Nothing to do is no failure, but a mistyped name is. */
	if (!r && pool && !found) {
		r = name ? session_open_volume(&session, path, POOL_TO_READ) :
			   session_open(&session, pool, POOL_TO_READ);
		session_close(&session);
	}
	free(pool);
	return r;
}

static int deactivate(const struct invocation *call)
{
	return unmap_deactivate(call->count ? call->operands[0] : NULL, call->dry_run);
}

static const struct cli_option unmap_options[] = {
	{ "force", NULL, "remove the device even if buffered data is lost",
	  .flag = &options.force },
	{ "persist", NULL, "also take its line out of /etc/adaptstripetab", .flag = &options.persist },
	{ 0 }
};

static const struct cli_option deactivate_options[] = {
	{ "force", NULL, "remove the device even if buffered data is lost",
	  .flag = &options.force },
	{ "shutdown", NULL,
	  "do not record the stop in the pool's metadata, and do\n"
	  "not fail for volumes that are in use", .flag = &options.shutdown },
	{ 0 }
};

const struct command flush_command = {
	.name = "flush",
	.operands = "NAME",
	.summary = "write a volume's buffered data to its members",
	.description =
		"Write the volume's buffer to its members, so that every completed write is\n"
		"durable. Data that a file system on the volume still holds in memory is not\n"
		"included, so run sync(1) first.\n",
	.examples =
		"flush data\n"
		"flush --drop-cache data\n",
	.options = (const struct cli_option[]){
		{ "drop-cache", NULL, "empty the read cache after the flush",
		  .flag = &options.drop_cache },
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
		"The device is not removed if it is in use, or if its buffered data cannot be\n"
		"written.\n",
	.examples = "unmap data\n",
	.options = unmap_options,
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
		"Flush the volumes of all pools, or only the pool or volume that is named, and\n"
		"remove their devices. A volume that is in use is flushed but not stopped.\n"
		"Without an argument, volumes made by 'adaptstripe map' are flushed too, but are\n"
		"not stopped.\n",
	.examples =
		"deactivate tank\n"
		"deactivate tank/db\n",
	.options = deactivate_options,
	.traits = COMMAND_CHANGES,
	.max_operands = 1,
	.run = deactivate,
};
