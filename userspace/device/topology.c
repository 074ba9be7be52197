// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <fcntl.h>
#include <libudev.h>
#include <linux/loop.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/mapper.h"
#include "device/sysfs.h"
#include "device/topology.h"

static struct udev *context(void)
{
	static struct udev *udev;

	if (!udev)
		udev = must(udev_new());
	return udev;
}

/* NULL if the device has gone. */
static struct udev_device *look_up(dev_t dev)
{
	return udev_device_new_from_devnum(context(), 'b', dev);
}

char *topology_kernel_name(dev_t dev)
{
	struct udev_device *device = look_up(dev);
	const char *node = device ? udev_device_get_devnode(device) : NULL;
	char *name = node ? must(strdup(node + strlen("/dev/"))) : NULL;

	udev_device_unref(device);
	return name;
}

/* Lists */

static dev_t *new_list(void)
{
	return must(calloc(1, sizeof(dev_t)));
}

static dev_t *append(dev_t *list, dev_t dev)
{
	size_t count = 0;

	while (list[count])
		count++;
	list = must(reallocarray(list, count + 2, sizeof(*list)));
	list[count] = dev;
	list[count + 1] = 0;
	return list;
}

/* Takes @device. A hidden path of an NVMe namespace has no number. */
static dev_t *append_device(dev_t *list, struct udev_device *device)
{
	if (device && udev_device_get_devnum(device))
		list = append(list, udev_device_get_devnum(device));
	udev_device_unref(device);
	return list;
}

/* All block devices, or those below @parent in sysfs. */
static dev_t *enumerate(struct udev_device *parent)
{
	struct udev_enumerate *search = must(udev_enumerate_new(context()));
	struct udev_list_entry *entry;
	dev_t *list = new_list();

	udev_enumerate_add_match_subsystem(search, "block");
	if (parent) {
		udev_enumerate_add_match_parent(search, parent);
		udev_enumerate_add_match_sysattr(search, "partition", NULL);
	}
	udev_enumerate_scan_devices(search);
	for (entry = udev_enumerate_get_list_entry(search); entry;
	     entry = udev_list_entry_get_next(entry)) {
		const char *path = udev_list_entry_get_name(entry);

		list = append_device(list, udev_device_new_from_syspath(context(), path));
	}
	udev_enumerate_unref(search);
	return list;
}

dev_t *topology_all(void)
{
	return enumerate(NULL);
}

dev_t *topology_partitions(dev_t dev)
{
	struct udev_device *device = topology_disk(dev) == dev ? look_up(dev) : NULL;
	dev_t *list = device ? enumerate(device) : new_list();

	udev_device_unref(device);
	return list;
}

dev_t topology_disk(dev_t dev)
{
	struct udev_device *device;

	if (!blockdev_attribute_starts(dev, "partition", ""))
		return dev;
	device = look_up(dev);
	if (device && udev_device_get_parent(device))
		dev = udev_device_get_devnum(udev_device_get_parent(device)) ?: dev;
	udev_device_unref(device);
	return dev;
}

/* libudev has no call for the folders "holders" and "slaves". */
static dev_t *append_linked(dev_t *list, dev_t dev, const char *folder)
{
	char *path = format_string("/sys/dev/block/%u:%u/%s", major(dev), minor(dev), folder);
	DIR *links = opendir(path);
	const struct dirent *link;

	while (links && (link = readdir(links)))
		if (*link->d_name != '.')
			list = append_device(list, udev_device_new_from_subsystem_sysname(context(),
									"block", link->d_name));
	if (links)
		closedir(links);
	free(path);
	return list;
}

dev_t *topology_holders(dev_t dev)
{
	dev_t *list = append_linked(new_list(), dev, "holders"), disk = topology_disk(dev);

	return disk == dev ? list : append_linked(list, disk, "holders");
}

static dev_t *lower_devices(dev_t dev)
{
	dev_t disk = topology_disk(dev);

	return disk == dev ? append_linked(new_list(), dev, "slaves") : append(new_list(), disk);
}

dev_t topology_whole(dev_t dev)
{
	dev_t *lower = lower_devices(dev), whole = topology_disk(dev);

	if (lower[0] && blockdev_attribute_starts(dev, "dm/uuid", "part"))
		whole = lower[0];
	free(lower);
	return whole;
}

/* md sends such a leg no I/O. */
static bool is_faulty_leg(dev_t array, dev_t leg)
{
	char *name = topology_kernel_name(leg);
	char *attribute = format_string("md/dev-%s/state", name ?: "");
	char *state = blockdev_attribute(array, attribute);
	bool faulty = state && strstr(state, "faulty");

	free(state);
	free(attribute);
	free(name);
	return faulty;
}

static bool at_any_depth(dev_t dev, bool (*test)(dev_t dev))
{
	bool found = test(dev);
	dev_t *lower = lower_devices(dev);

	for (const dev_t *one = lower; *one && !found; one++)
		found = at_any_depth(*one, test) && !is_faulty_leg(dev, *one);
	free(lower);
	return found;
}

/* Kinds of device */

bool topology_is_bare(dev_t dev)
{
	dev_t *lower = lower_devices(topology_disk(dev));
	bool bare = !lower[0];

	free(lower);
	return bare;
}

/* The table's or the status's words for the device's first line of @type, to be freed. */
static char *target_words(dev_t dev, const char *type,
			  int (*get)(const char *, struct mapper_info *, struct mapper_table *))
{
	char *name = blockdev_attribute(dev, "dm/name"), *words = NULL;
	struct mapper_table table = { 0 };
	struct mapper_info info;

	if (name && !get(name, &info, &table))
		for (size_t i = 0; i < table.count && !words; i++)
			if (!strcmp(table.lines[i].type, type))
				words = must(strdup(table.lines[i].params));
	mapper_table_free(&table);
	free(name);
	return words;
}

static bool has_target(dev_t dev, const char *type)
{
	char *words = target_words(dev, type, mapper_get_table);
	bool found = words;

	free(words);
	return found;
}

bool topology_is_multipath(dev_t dev)
{
	return has_target(dev, "multipath");
}

/* In the status, each path is its device number followed by A for active or F for failed. */
static bool has_active_path(dev_t dev)
{
	char *status = target_words(dev, "multipath", mapper_get_status), *colon = status;
	bool active = false;

	while (!active && colon && (colon = strchr(colon, ':'))) {
		colon += strspn(colon, ":0123456789");
		active = !strncmp(colon, " A", 2);
	}
	free(status);
	return active;
}

static bool holds_io_back(dev_t dev)
{
	return blockdev_attribute_starts(dev, "dm/suspended", "1") ||
	       (topology_is_multipath(dev) && !has_active_path(dev));
}

/* A multipath map or an md array may do without a stalled device, but is not sure to. */
bool topology_is_stalled(dev_t dev)
{
	return at_any_depth(dev, holds_io_back);
}

static bool is_snapshot_target(dev_t dev)
{
	return has_target(dev, "snapshot");
}

bool topology_is_snapshot(dev_t dev)
{
	return at_any_depth(dev, is_snapshot_target);
}

bool topology_is_path(dev_t dev)
{
	struct udev_device *device = look_up(topology_disk(dev));
	const char *flag = device ? udev_device_get_property_value(device,
							"DM_MULTIPATH_DEVICE_PATH") : NULL;
	bool is_path = flag && !strcmp(flag, "1");

	udev_device_unref(device);
	return is_path;
}

/* Identities. None comes from udev's database, which a container does not see. */

static char *own_name(dev_t dev)
{
	static const char *const attributes[] = { "wwid", "device/wwid", "serial", "md/uuid" };

	if (blockdev_attribute_starts(dev, "dm/uuid", "LVM-"))
		return blockdev_attribute(dev, "dm/uuid");
	for (size_t i = 0; i < ARRAY_SIZE(attributes); i++) {
		char *name = blockdev_attribute(dev, attributes[i]);

		if (name && name[strspn(name, "0- ")])
			return name;
		free(name);
	}
	return NULL;
}

/* By the inode, since the file's path differs from one mount namespace to the next. */
static char *loop_name(dev_t dev)
{
	struct udev_device *device = NULL;
	struct loop_info64 loop;
	char *name = NULL;
	int fd = -1;

	if (blockdev_attribute_starts(dev, "loop/offset", ""))
		device = look_up(dev);
	if (device)
		fd = open(udev_device_get_devnode(device), O_RDONLY | O_CLOEXEC);
	if (fd >= 0 && !ioctl(fd, LOOP_GET_STATUS64, &loop))
		name = format_string("loop %llu %llu", loop.lo_inode, loop.lo_offset);
	if (fd >= 0)
		close(fd);
	udev_device_unref(device);
	return name;
}

/* The table has the pool's device number, which changes, and then the volume's number. */
static char *thin_name(dev_t dev)
{
	char *words = target_words(dev, "thin", mapper_get_table), *name = NULL;
	unsigned long number;

	if (words && sscanf(words, "%*s %lu", &number) == 1)
		name = format_string("thin %lu", number);
	free(words);
	return name;
}

/* The sector of the device below at which a partition, or a slice in a dm table, begins. */
static unsigned long long start_below(dev_t dev)
{
	char *words = blockdev_attribute(dev, "start");
	unsigned long long start = 0;
	const char *number = words;

	if (!words) {
		words = target_words(dev, "linear", mapper_get_table);
		number = words ? strchr(words, ' ') : NULL;
	}
	if (number)
		start = strtoull(number, NULL, 10);
	free(words);
	return start;
}

static char *storage_name(dev_t dev);

/* A partition, a multipath map, and a layer such as dm-crypt go by what is below. */
static char *inherited_name(dev_t dev)
{
	unsigned long long start = start_below(dev);
	dev_t *lower = lower_devices(dev);
	char *below = NULL, *name;

	if (lower[0] && (!lower[1] || topology_is_multipath(dev)))
		for (const dev_t *one = lower; *one && !below; one++)
			below = storage_name(*one);
	free(lower);
	if (!below || (!start && topology_disk(dev) == dev))
		return below;
	name = format_string("%s at %llu", below, start);
	free(below);
	return name;
}

static char *storage_name(dev_t dev)
{
	return own_name(dev) ?: loop_name(dev) ?: thin_name(dev) ?: inherited_name(dev);
}

void topology_identify(dev_t dev, uuid_t identity)
{
	static const uuid_t no_namespace;
	char *name = storage_name(dev);

	uuid_clear(identity);
	if (name)
		uuid_generate_sha1(identity, no_namespace, name, strlen(name));
	free(name);
}
