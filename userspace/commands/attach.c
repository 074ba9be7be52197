// SPDX-License-Identifier: GPL-2.0-only
/* Putting the cache into an existing device, and taking it out: attach and detach. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advice/memory-budget.h"
#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "commands/tab.h"
#include "commands/unmap.h"
#include "device/attachment.h"
#include "device/stripe-line.h"
#include "device/tunable.h"

static struct {
	uint64_t cache, buffer;
	struct cli_list settings;
	bool persist, force;
} options = { .cache = CLI_UNSET, .buffer = CLI_UNSET };

static int check_foreign(const struct attachment *device)
{
	if (strncmp(device->info.uuid, "ADAPTSTRIPE", strlen("ADAPTSTRIPE")))
		return 0;
	return fail(EXIT_BAD_INPUT, "%s is a volume of a pool or of 'adaptstripe map', not an attached device",
		    device->name);
}

/* A table shows the settings that differ from their defaults. */
static void take_live_settings(const struct attachment *device, struct json_object *settings)
{
	struct stripe_line stripe;
	char *copy, *words;

	stripe_line_parse(&stripe, device->table.lines);
	copy = must(strdup(stripe.arguments));
	words = copy;
	strsep(&words, " ");
	while (words) {
		const char *key = strsep(&words, " ");

		json_put_text(settings, key, strsep(&words, " ") ?: "");
	}
	free(copy);
	stripe_line_free(&stripe);
}

static int check_above(const struct attachment *device, const struct memory_budget *budget)
{
	char *upper = budget->buffer.mib ? attachment_find_flush_dropper(device) : NULL;
	int r = 0;

	if (upper && !options.force)
		r = fail(EXIT_UNCONFIRMED,
			 "%s lies on %s and drops flushes, so a buffer would lose synced data; close it first, give --buffer 0, or give --force to have nothing buffered until it is reloaded",
			 upper, device->name);
	free(upper);
	return r;
}

static void note_write_through(const char *name)
{
	struct volume volume;
	const char *reason;

	if (volume_open(&volume, name))
		return;
	reason = json_text_of(volume.status, "write_through");
	if (json_count_of(volume.status, "buffer_mib") && strcmp(reason, "no") &&
	    strcmp(reason, "settling"))
		note("%s buffers no writes yet; 'adaptstripe status %s' says why", name, name);
	volume_close(&volume);
}

static int attach_new(const struct attachment *device, struct json_object *settings, bool dry_run)
{
	const struct mapper_line *last = &device->table.lines[device->table.count - 1];
	uint64_t bytes = (last->start + last->length) * SECTOR_SIZE;
	struct memory_budget budget = { 0 };
	struct machine_memory memory;
	int r = attachment_check(device) ?: memory_budget_take(&budget, options.cache, options.buffer) ?:
		memory_budget_measure(&memory);

	if (r)
		return r;
	memory_budget_pick(&budget, bytes, &memory);
	memory_budget_put(&budget, settings);
	r = tunable_put_options(settings, &options.settings) ?: tunable_check_all(settings) ?:
	    check_above(device, &budget) ?: (dry_run ? 0 : attachment_make(device, settings));
	if (r)
		return r;
	printf("%s %s%s: %s\n", dry_run ? "Would attach" : "Attached", MAPPER_DIR, device->name,
	       human_size(bytes).text);
	memory_budget_print(&budget, &memory);
	if (!dry_run)
		note_write_through(device->name);
	return 0;
}

static int attach_again(const struct attachment *device, struct json_object *settings)
{
	if (options.cache != CLI_UNSET || options.buffer != CLI_UNSET || options.settings.count)
		return fail(EXIT_BUSY, "%s is attached already; 'adaptstripe set' changes its settings",
			    device->name);
	take_live_settings(device, settings);
	printf("%s%s is attached already\n", MAPPER_DIR, device->name);
	return 0;
}

static int attach(const struct invocation *call)
{
	struct tab_entry entry = { .is_attached = true, .settings = must(json_object_new_object()) };
	struct attachment device;
	int r = attachment_open(&device, call->operands[0]) ?: check_foreign(&device) ?:
		(attachment_is_made(&device) ? attach_again(&device, entry.settings) :
					       attach_new(&device, entry.settings, call->dry_run));

	if (!r) {
		entry.name = must(strdup(device.name));
		entry.uuid = *device.info.uuid ? must(strdup(device.info.uuid)) : NULL;
	}
	/* The tab's lock comes before LVM's. */
	attachment_close(&device);
	r = r ?: tab_admit(entry.name, entry.uuid ?: "", options.persist ? &entry : NULL, call->dry_run);
	tab_entry_free(&entry);
	return r;
}

static int check_detachable(const struct attachment *device)
{
	const char *stranger = stripe_table_find_stranger(&device->table);

	if (stranger || device->info.read_only)
		return fail(EXIT_BAD_INPUT, "%s is read-only, or has lines of other targets", device->name);
	if (*mapper_line_value(device->table.lines, "log_id").text ||
	    *mapper_line_value(device->table.lines, "sector_size").text)
		return fail(EXIT_BAD_INPUT, "%s has a log or a sector size of its own, which striped lacks",
			    device->name);
	return 0;
}

/* What a member refuses would be lost in the swap, so the buffer is emptied and kept empty. */
static int drain_and_undo(const struct attachment *device, const struct volume *volume)
{
	char *restore = format_string("buffer_mib %s", json_text_of(volume->status, "buffer_mib"));
	int r = volume_message(volume, "buffer_mib 0") ?: unmap_drain(volume) ?: attachment_undo(device);

	if (r) {
		volume_message(volume, restore);
		note("%s stays attached", device->name);
	}
	free(restore);
	return r;
}

static int detach_open(const struct attachment *device, bool dry_run)
{
	struct volume volume;
	int r = check_foreign(device) ?: volume_open(&volume, device->name);

	if (r)
		return r;
	/* The swap is an event, at which the tab's line would be applied again. */
	r = check_detachable(device) ?:
	    tab_rest(device->name, device->info.uuid, options.persist, dry_run) ?:
	    (dry_run ? 0 : drain_and_undo(device, &volume));
	if (!r)
		printf("%s %s%s\n", dry_run ? "Would detach" : "Detached", MAPPER_DIR, device->name);
	volume_close(&volume);
	return r;
}

static int detach(const struct invocation *call)
{
	struct attachment device;
	char *name = NULL;
	int r = attachment_open(&device, call->operands[0]) ?: detach_open(&device, call->dry_run);

	if (!r && options.persist)
		name = must(strdup(device.name));
	attachment_close(&device);
	if (name)
		r = tab_forget(name, device.info.uuid, call->dry_run);
	free(name);
	return r;
}

const struct command attach_command = {
	.name = "attach",
	.operands = "DEVICE",
	.summary = "add the cache to a live striped or linear device",
	.description =
		"Give a device of the device-mapper, such as a logical volume of LVM, a read\n"
		"cache and a write buffer. It may stay mounted, and nothing on its disks is\n"
		"changed. No other host may use it. Without --persist, it is detached when its\n"
		"table is loaded again, as at a reboot.\n",
	.examples =
		"attach --persist /dev/vg/data\n"
		"attach --cache 1G --buffer 256M vg-data\n",
	.options = (const struct cli_option[]){
		{ "cache", "SIZE",
		  "the size of the read cache (default: 1% of the device,\n"
		  "or less if RAM is short)", .size = &options.cache },
		{ "buffer", "SIZE",
		  "the size of the write buffer (default: 0.1% of the\n"
		  "device, or less if RAM is short)", .size = &options.buffer },
		{ "set", "KEY=VALUE", "give any other setting a value; may be repeated",
		  .list = &options.settings },
		{ "persist", NULL,
		  "attach it again at each boot and after each reload, by\n"
		  "/etc/adaptstripetab", .flag = &options.persist },
		{ "force", NULL,
		  "attach it even under a device that drops flushes;\n"
		  "nothing is buffered until that is reloaded", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = attach,
};

const struct command detach_command = {
	.name = "detach",
	.operands = "DEVICE",
	.summary = "make an attached device striped or linear again",
	.description =
		"Write out the buffer of an attached device, and give it back its own kind of\n"
		"table. It may stay mounted. It stays attached if the buffer cannot be written.\n",
	.examples = "detach --persist /dev/vg/data\n",
	.options = (const struct cli_option[]){
		{ "persist", NULL, "also take its line out of /etc/adaptstripetab",
		  .flag = &options.persist },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = detach,
};
