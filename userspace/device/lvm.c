// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <libdevmapper.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/lvm.h"

#define LOCK_FOLDER "/run/lock/lvm"

/* "LVM-" and the UUIDs of the group and the volume. A hidden layer has a suffix after that. */
#define PLAIN_UUID_LENGTH 68

struct lvm_name {
	char *group, *volume, *layer;	/* ->group is to be freed */
};

static bool split_name(struct lvm_name *parts, const char *name, const struct mapper_info *info)
{
	parts->group = must(strdup(name));
	return !strncmp(info->uuid, "LVM-", 4) &&
	       dm_split_lvm_name(NULL, NULL, &parts->group, &parts->volume, &parts->layer);
}

bool lvm_is_internal(const char *name, const struct mapper_info *info)
{
	/* LVM keeps users from giving a volume a name with one of these. */
	static const char *const reserved[] = {
		"_cdata", "_cmeta", "_corig", "_iorig", "_mimage", "_mlog", "_pmspare", "_rimage",
		"_rmeta", "_tdata", "_tmeta", "_vdata", "_vorigin", "_wcorig",
	};
	struct lvm_name parts;
	bool is_lvm = split_name(&parts, name, info);
	bool is_internal = is_lvm && (strlen(info->uuid) > PLAIN_UUID_LENGTH || *parts.layer ||
				      !strncmp(parts.volume, "pvmove", 6));

	for (size_t i = 0; is_lvm && i < ARRAY_SIZE(reserved); i++)
		is_internal |= !!strstr(parts.volume, reserved[i]);
	free(parts.group);
	return is_internal;
}

/* LVM deletes the file as it lets go, so the lock counts only if the file is still there. */
static int lock_file(const char *path, int *fd)
{
	struct stat held, named;

	for (;;) {
		*fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0700);
		if (*fd < 0 || flock(*fd, LOCK_EX) || fstat(*fd, &held))
			return fail(EXIT_FAILED, "cannot lock %s: %s", path, strerror(errno));
		if (!stat(path, &named) && named.st_ino == held.st_ino)
			return 0;
		close(*fd);
	}
}

int lvm_lock(const char *name, const struct mapper_info *info, int *fd)
{
	struct lvm_name parts;
	char *path;
	int r = 0;

	*fd = -1;
	if (split_name(&parts, name, info)) {
		path = format_string("%s/V_%s", LOCK_FOLDER, parts.group);
		mkdir("/run/lock", 0755);
		mkdir(LOCK_FOLDER, 0700);
		r = lock_file(path, fd);
		free(path);
	}
	free(parts.group);
	return r;
}
