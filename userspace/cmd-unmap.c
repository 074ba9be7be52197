// SPDX-License-Identifier: GPL-2.0-only
/* The commands that drain a volume: flush and unmap. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "blockdev.h"
#include "commands.h"
#include "diag.h"
#include "number.h"
#include "report.h"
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

static int unmap(const struct invocation *call)
{
	struct volume volume;
	int r = volume_open(&volume, call->operands[0]);

	if (r)
		return r;
	r = check_unused(&volume);
	if (!r && call->dry_run)
		printf("Would write %s of %s to its members and remove it\n",
		       dirty_size(&volume).text, volume.name);
	else if (!r)
		r = drain_for_removal(&volume) ?: mapper_remove(volume.name);
	volume_close(&volume);
	return r;
}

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
	.options = (const struct cli_option[]){
		{ "force", NULL, "remove it even if buffered data is lost",
		  .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = unmap,
};
