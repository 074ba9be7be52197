// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "device/topology.h"
#include "pool/discovery.h"
#include "pool/newcomer.h"

/* A claim on one path to a disk does not keep anyone from the others. */
static int check_other_paths(const struct member_disk *disk)
{
	dev_t *all = uuid_is_null(disk->identity) ? NULL : topology_all();
	int r = 0;

	for (const dev_t *dev = all; dev && *dev && !r; dev++) {
		char *user, *path;
		uuid_t identity;

		if (*dev == disk->dev || !topology_is_bare(*dev))
			continue;
		topology_identify(*dev, identity);
		user = identities_match(identity, disk->identity) ? blockdev_user(*dev) : NULL;
		path = user ? blockdev_node(*dev) : NULL;
		if (path)
			r = fail(EXIT_BUSY, "%s is another path to %s, which is %s", disk->path,
				 path, user);
		free(path);
		free(user);
	}
	free(all);
	return r;
}

static int check_content(const struct blockdev *device, const struct member_disk *disk, bool force)
{
	char *content = blockdev_content(device);
	int r = 0;

	if (content && !force)
		r = fail(EXIT_UNCONFIRMED,
			 "%s has a signature (%s), and was left untouched; --force would destroy what it holds",
			 device->path, content);
	/* Disks in cheap enclosures share one identity, so blank ones get the benefit of the doubt. */
	else if (content && topology_is_bare(device->dev))
		r = check_other_paths(disk);
	free(content);
	return r;
}

int newcomer_check(const struct pool *pool, const struct blockdev *device, struct member_disk *disk,
		   bool force)
{
	int error = member_disk_read(disk, device->path);

	if (error)
		return fail(EXIT_FAILED, "cannot read %s: %s", device->path, strerror(error));
	if (discovery_is_volume(device->dev))
		return fail(EXIT_BAD_INPUT, "%s is a pool's volume, and so cannot be a member",
			    device->path);
	if (device->read_only)
		return fail(EXIT_BAD_INPUT, "%s is read-only", device->path);
	if (device->bytes < POOL_FRONT + POOL_TAIL + MIB || device->sector_size > 4 * KIB)
		return fail(EXIT_BAD_INPUT,
			    "%s has %s in sectors of %u bytes; a member needs 21 MiB, in sectors of at most 4096",
			    device->path, human_size(device->bytes).text, device->sector_size);
	if (member_disk_is_labelled(disk) && !uuid_compare(disk->label.pool, pool->uuid) &&
	    pool_find_device(pool, disk->label.member))
		return fail(EXIT_BUSY, "%s is %s of pool %s already", device->path,
			    disk->label.is_log ? "the log" : "a member", pool->name);
	return check_content(device, disk, force);
}
