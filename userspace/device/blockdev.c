// SPDX-License-Identifier: GPL-2.0-only
#include <blkid.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/blockdev.h"
#include "device/label.h"
#include "device/mapper.h"
#include "device/timed-read.h"
#include "device/topology.h"

#define UNREADABLE "unknown, as it cannot be read"

/* Looks for @dev or a partition of it in the first column of @list. */
static char *find_in_list(const char *list, dev_t dev, bool swap)
{
	FILE *file = setmntent(list, "re");
	struct mntent *entry;
	char *user = NULL;

	if (!file)
		return NULL;
	while (!user && (entry = getmntent(file))) {
		const char *how = swap ? "in use as swap" : "mounted on ";
		const char *where = swap ? "" : entry->mnt_dir;
		struct stat node;

		if (strncmp(entry->mnt_fsname, "/dev/", 5) || stat(entry->mnt_fsname, &node) ||
		    !S_ISBLK(node.st_mode))
			continue;
		if (node.st_rdev == dev)
			user = format_string("%s%s", how, where);
		else if (topology_disk(node.st_rdev) == dev)
			user = format_string("in use: %s is %s%s", entry->mnt_fsname, how, where);
	}
	endmntent(file);
	return user;
}

/* Only md's word is taken: USB bridges announce optimal sizes that mean nothing. */
uint64_t blockdev_full_stripe(const struct blockdev *device)
{
	char *level = blockdev_attribute(topology_disk(device->dev), "md/level");
	unsigned int optimal;

	if (!level || ioctl(device->fd, BLKIOOPT, &optimal) || optimal % device->sector_size)
		optimal = 0;
	free(level);
	return optimal;
}

void blockdev_forget_partitions(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return;
	/* Fails for a device that cannot have any. */
	ioctl(fd, BLKRRPART);
	close(fd);
}

static char *find_holder(dev_t dev)
{
	dev_t *holders = topology_holders(dev), *partitions = topology_partitions(dev);
	char *node = holders[0] ? blockdev_node(holders[0]) : NULL;
	char *user = holders[0] ? format_string("in use by %s", node ?: "another device") : NULL;

	for (const dev_t *partition = partitions; *partition && !user; partition++)
		user = find_holder(*partition);
	free(node);
	free(partitions);
	free(holders);
	return user;
}

char *blockdev_user(dev_t dev)
{
	return find_in_list("/proc/self/mounts", dev, false) ?:
	       find_in_list("/proc/swaps", dev, true) ?: find_holder(dev);
}

bool blockdev_is_mounted(dev_t dev)
{
	char *user = find_in_list("/proc/self/mounts", dev, false);
	bool is_mounted = user;

	free(user);
	return is_mounted;
}

int blockdev_identify(struct blockdev *device, const char *path)
{
	struct stat node;

	*device = (struct blockdev){ .path = path, .fd = -1 };
	if (stat(path, &node))
		return fail_open(path);
	if (!S_ISBLK(node.st_mode))
		return fail(EXIT_BAD_INPUT, "%s is not a block device", path);
	device->dev = node.st_rdev;
	/* Only root can ask the device-mapper. */
	if (!geteuid() && (topology_is_stalled(device->dev) || timed_read_is_stuck(device->dev)))
		return fail(EXIT_BUSY, "%s is suspended or does not answer", path);
	return 0;
}

static int open_exclusively(struct blockdev *device, int flags)
{
	int r, sector_size, read_only;

	device->fd = open(device->path, flags | O_EXCL | O_CLOEXEC);
	if (device->fd < 0 && errno == EBUSY) {
		char *user = blockdev_user(device->dev);

		note("%s is %s", device->path, user ?: "in use by a program or by the kernel");
		free(user);
		return EXIT_BUSY;
	}
	if (device->fd < 0)
		return fail_open(device->path);

	if (ioctl(device->fd, BLKGETSIZE64, &device->bytes) ||
	    ioctl(device->fd, BLKSSZGET, &sector_size) || ioctl(device->fd, BLKROGET, &read_only)) {
		r = fail(EXIT_FAILED, "cannot measure %s: %s", device->path, strerror(errno));
		blockdev_release(device, 1);
		return r;
	}
	device->sector_size = sector_size;
	device->read_only = read_only;
	return 0;
}

int blockdev_claim(struct blockdev *device, const char *path, int flags)
{
	int r = blockdev_identify(device, path) ?: open_exclusively(device, flags);
	char *pool = r || (flags & O_ACCMODE) == O_RDONLY ? NULL : blockdev_pool_trace(device);

	if (pool) {
		r = fail(EXIT_UNCONFIRMED, "%s holds %s, and was left untouched", path, pool);
		blockdev_release(device, 1);
	}
	free(pool);
	return r;
}

/* The exclusive open would refuse these too, but as if a stranger held the device. */
static int check_distinct(const struct blockdev *devices, const dev_t *disks, size_t last)
{
	const struct blockdev *b = &devices[last];

	for (size_t i = 0; i < last; i++) {
		const struct blockdev *a = &devices[i];

		if (!strcmp(a->path, b->path))
			return fail(EXIT_USAGE, "%s is given twice", a->path);
		if (a->dev == b->dev)
			return fail(EXIT_USAGE, "%s is given twice, also as %s", a->path, b->path);
		if (a->dev == disks[last] || b->dev == disks[i])
			return fail(EXIT_USAGE,
				    "%s and %s overlap: one is a partition of the other", a->path,
				    b->path);
	}
	return 0;
}

int blockdev_claim_all(struct blockdev *devices, char *const *paths, size_t count, int flags)
{
	dev_t *disks = must(calloc(count, sizeof(*disks)));
	int r = 0;

	for (size_t i = 0; i < count && !r; i++) {
		r = blockdev_identify(&devices[i], paths[i]);
		if (!r) {
			disks[i] = topology_disk(devices[i].dev);
			r = check_distinct(devices, disks, i) ?:
			    open_exclusively(&devices[i], flags);
		}
		if (r)
			blockdev_release(devices, i);
	}
	free(disks);
	return r;
}

void blockdev_release(struct blockdev *devices, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (devices[i].fd >= 0)
			close(devices[i].fd);
		devices[i].fd = -1;
	}
}

static char *pool_trace_at(const char *path)
{
	int fd = path ? label_open(path, O_RDONLY) : -1;
	struct label label;
	char *trace = fd < 0 || label_read(fd, &label) ? NULL : label_describe(&label);

	if (fd >= 0)
		close(fd);
	return trace;
}

/* @relation says what @dev is to the device in question. */
static char *pool_trace_nearby(dev_t dev, const char *relation)
{
	char *node = blockdev_node(dev), *there = pool_trace_at(node);
	char *trace = there ? format_string("%s %s %s", there, relation, node) : NULL;

	free(there);
	free(node);
	return trace;
}

static char *pool_trace_in_partitions(dev_t dev)
{
	dev_t *partitions = topology_partitions(dev);
	char *trace = NULL;

	for (const dev_t *partition = partitions; *partition && !trace; partition++)
		trace = pool_trace_nearby(*partition, "in partition");
	free(partitions);
	return trace;
}

char *blockdev_pool_trace(const struct blockdev *device)
{
	dev_t whole = topology_whole(device->dev);
	char *trace = NULL;

	/* A smaller one cannot hold a member's marks, but may lie within a member. */
	if (device->bytes > SPARE_LABEL_OFFSET)
		trace = pool_trace_at(device->path) ?: pool_trace_in_partitions(device->dev);
	if (!trace && whole != device->dev)
		trace = pool_trace_nearby(whole, "on the whole of");
	return trace;
}

/* In @bytes from @offset, or with two zeros in all of @fd. */
static char *find_signature(int fd, uint64_t offset, uint64_t bytes)
{
	blkid_probe probe = must(blkid_new_probe());
	char *content = NULL;
	const char *type;
	int r;

	blkid_probe_enable_partitions(probe, 1);
	r = blkid_probe_set_device(probe, fd, offset, bytes) ?: blkid_do_fullprobe(probe);
	if (r < 0)
		content = must(strdup(UNREADABLE));
	else if (!r && (!blkid_probe_lookup_value(probe, "TYPE", &type, NULL) ||
			!blkid_probe_lookup_value(probe, "PTTYPE", &type, NULL)))
		content = must(strdup(type));
	blkid_free_probe(probe);
	return content;
}

static char *find_foreign_signature(int fd)
{
	char *content = find_signature(fd, 0, 0);

	if (!content || strcmp(content, "PMBR") || !label_owns_mbr(fd))
		return content;
	free(content);
	return NULL;
}

char *blockdev_content(const struct blockdev *device)
{
	char *signature = find_foreign_signature(device->fd), *trace = blockdev_pool_trace(device);
	char *both;

	if (!signature || !trace)
		return signature ?: trace;
	both = format_string("%s, and %s", signature, trace);
	free(signature);
	free(trace);
	return both;
}

char *blockdev_foreign_content(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char *content = fd < 0 ? NULL : find_foreign_signature(fd);

	if (fd >= 0)
		close(fd);
	if (content && !strcmp(content, UNREADABLE)) {
		free(content);
		return NULL;
	}
	return content;
}

static enum partitioning examine_partitions(blkid_probe probe)
{
	blkid_partlist list = blkid_probe_get_partitions(probe);
	char *content = NULL;
	bool is_bare;

	for (int i = 0; list && i < blkid_partlist_numof_partitions(list) && !content; i++) {
		blkid_partition partition = blkid_partlist_get_partition(list, i);

		if (!blkid_partition_is_extended(partition))
			content = find_signature(blkid_probe_get_fd(probe),
						 blkid_partition_get_start(partition) * SECTOR_SIZE,
						 blkid_partition_get_size(partition) * SECTOR_SIZE);
	}
	is_bare = !content;
	free(content);
	return is_bare ? PARTITIONS_BARE : PARTITIONS_FILLED;
}

enum partitioning blockdev_partitioning(const char *path, dev_t dev)
{
	char *type = blockdev_foreign_content(path), *trace = NULL;
	enum partitioning found = PARTITIONS_NONE;
	blkid_probe probe = NULL;

	if (type && (!strcmp(type, "gpt") || !strcmp(type, "PMBR") || !strcmp(type, "dos"))) {
		trace = pool_trace_in_partitions(dev);
		probe = blkid_new_probe_from_filename(path);
		found = probe && !trace ? examine_partitions(probe) : PARTITIONS_FILLED;
	}
	blkid_free_probe(probe);
	free(trace);
	free(type);
	return found;
}

/* Takes @path, and returns it if it is a node for @dev. */
static char *if_node_for(char *path, dev_t dev)
{
	struct stat node;

	if (!stat(path, &node) && S_ISBLK(node.st_mode) && node.st_rdev == dev)
		return path;
	free(path);
	return NULL;
}

/* Takes @name, which may be NULL. */
static char *node_in(const char *folder, char *name, dev_t dev)
{
	char *path = name ? if_node_for(format_string("%s%s", folder, name), dev) : NULL;

	free(name);
	return path;
}

char *blockdev_node(dev_t dev)
{
	return node_in(MAPPER_DIR, blockdev_attribute(dev, "dm/name"), dev) ?:
	       node_in("/dev/", topology_kernel_name(dev), dev) ?: blkid_devno_to_devname(dev);
}

char *blockdev_path(const char *number)
{
	unsigned int high, low;
	char *path = NULL;

	if (sscanf(number, "%u:%u", &high, &low) == 2)
		path = blockdev_node(makedev(high, low));
	return path ?: must(strdup(number));
}
