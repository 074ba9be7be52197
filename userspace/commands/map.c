// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advice/memory-budget.h"
#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"
#include "commands/commands.h"
#include "commands/tab.h"
#include "device/stable-name.h"
#include "device/tunable.h"
#include "device/whole-disk-table.h"

static struct {
	uint64_t unit, cache, buffer;
	struct cli_list settings;
	bool force, persist;
} options = { .unit = TAB_DEFAULT_UNIT, .cache = CLI_UNSET, .buffer = CLI_UNSET };

struct new_volume {
	const char *name;
	struct blockdev *members;
	size_t width;
	uint64_t member_bytes;
	struct machine_memory memory;
	struct memory_budget budget;
	struct tab_entry entry;		/* its devices are set only for --persist */
	struct mapper_table table;
};

static int take_options(struct new_volume *volume)
{
	volume->entry = (struct tab_entry){
		.name = must(strdup(volume->name)),
		.unit = options.unit,
		.settings = must(json_object_new_object()),
	};
	/* So that these come first. */
	memory_budget_put(&volume->budget, volume->entry.settings);
	return memory_budget_take(&volume->budget, options.cache, options.buffer) ?:
	       tunable_put_options(volume->entry.settings, &options.settings);
}

static void note_member(const struct new_volume *volume, const struct blockdev *member)
{
	uint64_t unused = member->bytes - volume->member_bytes;
	char *content = blockdev_content(member);

	if (unused >= options.unit)
		note("%s is larger than the smallest member; its last %s stay unused",
		     member->path, human_size(unused).text);
	if (content)
		note("%s has a signature (%s); unless it was striped this way before, writing to the volume destroys what it holds",
		     member->path, content);
	free(content);
}

/* After a reboot, /dev/sdb may be another disk, and writing to that would destroy it. */
static int name_for_tab(struct new_volume *volume, const struct blockdev *member)
{
	char *trace, *name = stable_name(member->dev);

	if (!name && (!options.force || *member->path != '/'))
		return fail(EXIT_BAD_INPUT,
			    "%s has no name in /dev/disk/by-id to find it by after a reboot; if its absolute path is sure to stay, give that and --force",
			    member->path);
	tab_entry_add_device(&volume->entry, name ?: must(strdup(member->path)));
	/* A --force that was given for a name is to leave the pools their protection. */
	trace = blockdev_pool_trace(member);
	volume->entry.force |= !!trace;
	free(trace);
	return 0;
}

static int examine_members(struct new_volume *volume, char *const *paths)
{
	int r = blockdev_claim_all(volume->members, paths, volume->width, O_RDONLY);

	if (r)
		return r;
	r = whole_disk_table_measure(volume->members, volume->width, options.unit,
				     &volume->member_bytes);
	if (!r && !options.force)
		r = whole_disk_check_no_pool(volume->members, volume->width);
	for (size_t i = 0; !r && options.persist && i < volume->width; i++)
		r = name_for_tab(volume, &volume->members[i]);
	for (size_t i = 0; !r && volume->width > 1 && i < volume->width; i++)
		note_member(volume, &volume->members[i]);

	/* The kernel makes its own claim, and so refuses a member that is taken meanwhile. */
	blockdev_release(volume->members, volume->width);
	return r;
}

static void build_table(struct new_volume *volume)
{
	struct memory_budget *budget = &volume->budget;
	char *settings;

	memory_budget_pick(budget, volume->member_bytes * volume->width, &volume->memory);
	memory_budget_put(budget, volume->entry.settings);
	settings = tunable_arguments(volume->entry.settings);
	whole_disk_table_build(&volume->table, volume->members, volume->width, options.unit,
			       volume->member_bytes, settings);
	free(settings);
}

static void print_text(const struct new_volume *volume, bool dry_run)
{
	printf("%s %s%s: %s on %zu member%s, unit %s\n", dry_run ? "Would map" : "Mapped",
	       MAPPER_DIR, volume->name, human_size(volume->member_bytes * volume->width).text,
	       volume->width, volume->width == 1 ? "" : "s", human_size(options.unit).text);
	memory_budget_print(&volume->budget, &volume->memory);
	if (dry_run)
		mapper_table_report(&volume->table, NULL);
}

static const char *origin(const struct allowance *allowance)
{
	return allowance->given ? "given" : allowance->bounded ? "ram" : "volume";
}

static void print_json(const struct new_volume *volume, bool dry_run)
{
	struct json_object *root = must(json_object_new_object());
	char *path = format_string("%s%s", MAPPER_DIR, volume->name);

	json_put_text(root, "name", volume->name);
	json_put_text(root, "path", path);
	json_put_bool(root, "dry_run", dry_run);
	json_put_count(root, "size_bytes", volume->member_bytes * volume->width);
	json_put_count(root, "width", volume->width);
	json_put_count(root, "unit_bytes", options.unit);
	json_put_count(root, "cache_mib", volume->budget.cache.mib);
	json_put_text(root, "cache_from", origin(&volume->budget.cache));
	json_put_count(root, "buffer_mib", volume->budget.buffer.mib);
	json_put_text(root, "buffer_from", origin(&volume->budget.buffer));
	mapper_table_report(&volume->table, root);
	json_print(root);
	free(path);
}

static int create(struct new_volume *volume, const struct invocation *call)
{
	uint64_t total;
	int r;

	build_table(volume);
	r = (call->dry_run ? 0 : whole_disk_create(volume->name, &volume->table)) ?:
	    tab_admit(volume->name, "", options.persist ? &volume->entry : NULL, call->dry_run);
	if (r)
		return r;

	total = volume->memory.taken_mib + volume->budget.cache.mib + volume->budget.buffer.mib;
	if (total > volume->memory.ram_mib)
		note("the volumes' caches and buffers add up to %s, more than the %s of RAM",
		     human_size(total * MIB).text, human_size(volume->memory.ram_mib * MIB).text);
	if (call->json)
		print_json(volume, call->dry_run);
	else
		print_text(volume, call->dry_run);
	return 0;
}

static int map(const struct invocation *call)
{
	struct new_volume volume = { .name = call->operands[0], .width = call->count - 1 };
	int r;

	if (!strncmp(volume.name, "/dev/", 5))
		return fail(EXIT_USAGE, "the new volume's name must come before %s", volume.name);

	volume.members = must(calloc(volume.width, sizeof(*volume.members)));
	r = take_options(&volume) ?: mapper_check_new_name(volume.name) ?:
	    examine_members(&volume, call->operands + 1) ?: memory_budget_measure(&volume.memory) ?:
	    create(&volume, call);

	mapper_table_free(&volume.table);
	tab_entry_free(&volume.entry);
	free(volume.members);
	return r;
}

const struct command map_command = {
	.name = "map",
	.operands = "NAME DEVICE...",
	.summary = "make a volume from whole devices, without a pool",
	.description =
		"Stripe the devices, in the order given, into /dev/mapper/NAME. No label or\n"
		"metadata is written to them. To find the data again, you must map them in the\n"
		"same order and with the same stripe unit. If only one device is given, the\n"
		"volume shows its existing contents unchanged.\n",
	.examples =
		"map data /dev/sdb /dev/sdc /dev/sdd /dev/sde\n"
		"map data --unit 1M --cache 1.5G --buffer 256M /dev/sd[b-e]\n"
		"map fast --set prefetch=off /dev/md0\n",
	.options = (const struct cli_option[]){
		{ "unit", "SIZE", "the stripe unit (default 512K)", .size = &options.unit },
		{ "cache", "SIZE",
		  "the size of the read cache (default: 1% of the volume,\n"
		  "or less if RAM is short)", .size = &options.cache },
		{ "buffer", "SIZE",
		  "the size of the write buffer (default: 0.1% of the\n"
		  "volume, or less if RAM is short); with 0, writes go\n"
		  "straight to the members", .size = &options.buffer },
		{ "set", "KEY=VALUE", "give any other setting a value; may be repeated",
		  .list = &options.settings },
		{ "persist", NULL, "map it again at each boot, by /etc/adaptstripetab",
		  .flag = &options.persist },
		{ "force", NULL,
		  "map a device even if it holds a member of a pool, and\n"
		  "persist one that has no stable name", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = map,
};
