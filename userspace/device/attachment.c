// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/attachment.h"
#include "device/blockdev.h"
#include "device/lvm.h"
#include "device/stripe-line.h"
#include "device/topology.h"
#include "device/tunable.h"
#include "device/volume.h"

static int find_name(const char *operand, char **name)
{
	struct stat node;
	char *path;
	int r;

	if (!strchr(operand, '/')) {
		*name = must(strdup(operand));
		return 0;
	}
	path = format_string("%s%s", *operand == '/' || *operand == '.' ? "" : "/dev/", operand);
	r = stat(path, &node) ? fail_open(path) : 0;
	*name = !r && S_ISBLK(node.st_mode) ? blockdev_attribute(node.st_rdev, "dm/name") : NULL;
	if (!r && !*name)
		r = fail(EXIT_BAD_INPUT,
			 "%s is not a device of the device-mapper; 'adaptstripe map' puts a volume on any other",
			 path);
	free(path);
	return r;
}

/* The table is read under LVM's lock, or ours could undo a change that LVM makes meanwhile. */
int attachment_open(struct attachment *device, const char *operand)
{
	int r;

	*device = (struct attachment){ .lvm_lock = -1 };
	r = find_name(operand, &device->name) ?: mapper_get_info(device->name, &device->info) ?:
	    lvm_lock(device->name, &device->info, &device->lvm_lock) ?:
	    mapper_get_table(device->name, &device->info, &device->table);
	if (!r && !device->info.exists)
		return fail(EXIT_NOT_FOUND, "there is no device %s%s", MAPPER_DIR, device->name);
	if (!r && (device->info.suspended || device->info.has_pending_table || !device->table.count))
		return fail(EXIT_BUSY, "%s is suspended, or is being given another table", device->name);
	return r;
}

void attachment_close(struct attachment *device)
{
	if (device->lvm_lock >= 0)
		close(device->lvm_lock);
	mapper_table_free(&device->table);
	free(device->name);
}

bool attachment_is_made(const struct attachment *device)
{
	for (size_t i = 0; i < device->table.count; i++)
		if (strcmp(device->table.lines[i].type, TARGET_NAME))
			return false;
	return true;
}

static int check_alone(const struct attachment *device)
{
	char **names;
	size_t count;
	int r = mapper_list(&names, &count);

	for (size_t i = 0; i < count; i++) {
		struct mapper_table table = { 0 };
		struct mapper_info info;

		if (!r && strcmp(names[i], device->name))
			r = mapper_get_table(names[i], &info, &table);
		if (stripe_tables_overlap(&device->table, &table))
			r = fail(EXIT_BUSY,
				 "%s uses some of the same sectors as %s, and would bypass its cache",
				 names[i], device->name);
		mapper_table_free(&table);
		free(names[i]);
	}
	free(names);
	return r;
}

int attachment_check(const struct attachment *device)
{
	const char *stranger = stripe_table_find_stranger(&device->table);

	if (stranger)
		return fail(EXIT_BAD_INPUT,
			    "%s has a line of the target %s, and only striped and linear ones can be attached",
			    device->name, stranger);
	if (lvm_is_internal(device->name, &device->info))
		return fail(EXIT_BAD_INPUT, "%s is a hidden part of a logical volume, which only LVM may change",
			    device->name);
	if (device->info.read_only)
		return fail(EXIT_BAD_INPUT,
			    "%s is read-only, so something else may be writing what it would cache",
			    device->name);
	return check_alone(device);
}

static char *find_dropper_above(dev_t dev)
{
	dev_t *holders = topology_holders(dev);
	char *path = NULL;

	for (const dev_t *holder = holders; *holder && !path; holder++) {
		if (blockdev_attribute_starts(*holder, "queue/write_cache", "write through"))
			path = blockdev_node(*holder) ?: must(strdup("a device"));
		else
			path = find_dropper_above(*holder);
	}
	free(holders);
	return path;
}

char *attachment_find_flush_dropper(const struct attachment *device)
{
	return find_dropper_above(device->info.dev);
}

int attachment_make(const struct attachment *device, struct json_object *settings)
{
	char *arguments = tunable_arguments(settings);
	struct mapper_table table;
	/* It does not see what is stacked above it, and so could lose synced data. */
	int r = volume_check_module("attaching a device");

	stripe_table_to_ours(&table, &device->table, arguments);
	r = r ?: mapper_reload(device->name, device->info.dev, &table, NULL);
	mapper_table_free(&table);
	free(arguments);
	return r;
}

int attachment_undo(const struct attachment *device)
{
	struct mapper_table table;
	int r;

	stripe_table_to_stock(&table, &device->table, false);
	r = mapper_reload(device->name, device->info.dev, &table, NULL);
	mapper_table_free(&table);
	return r;
}
