// SPDX-License-Identifier: GPL-2.0-only
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/diag.h"
#include "device/stable-name.h"

/* The best first. A file system's UUID will not do, since a volume on the device shows it too. */
static const char *const patterns[] = {
	"/dev/disk/by-id/dm-uuid-*",
	"/dev/disk/by-id/md-uuid-*",
	"/dev/disk/by-id/wwn-*",
	"/dev/disk/by-id/nvme-eui.*",
	"/dev/disk/by-id/*",
	"/dev/disk/by-partuuid/*",
	"/dev/mapper/*",
};

static char *find_match(const char *pattern, dev_t dev)
{
	char *name = NULL;
	struct stat node;
	glob_t found;

	if (glob(pattern, 0, NULL, &found))
		return NULL;
	for (char **path = found.gl_pathv; *path && !name; path++)
		if (!strstr(*path, "/lvm-pv-uuid-") && !stat(*path, &node) && S_ISBLK(node.st_mode) &&
		    node.st_rdev == dev)
			name = must(strdup(*path));
	globfree(&found);
	return name;
}

char *stable_name(dev_t dev)
{
	char *name = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(patterns) && !name; i++)
		name = find_match(patterns[i], dev);
	return name;
}
