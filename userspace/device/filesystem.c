// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/blockdev.h"
#include "device/filesystem.h"
#include "device/mapper.h"

#define MOUNT_POINT "/run/adaptstripe.mnt"

/* Where the superblock has the number of this device among those of the file system. */
#define BTRFS_DEVICE_ID (64 * KIB + 0xc9)

#define E2FSCK_HAS_MENDED 1
#define COULD_NOT_RUN 127

struct filesystem_kind {
	const char *type;		/* or the start of it */
	const char *program;
	bool needs_mount;
	enum { SHRINKS_NEVER, SHRINKS_UNMOUNTED, SHRINKS_ALWAYS } shrinks;
	/* @bytes is 0 to fill the device. */
	int (*resize)(const struct filesystem *fs, uint64_t bytes);
};

/* Nobody else sees this mount, and it ends with the program. */
static int mount_privately(const struct filesystem *fs)
{
	if ((mkdir(MOUNT_POINT, 0700) && errno != EEXIST) || unshare(CLONE_NEWNS) ||
	    mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) ||
	    mount(fs->node, MOUNT_POINT, fs->type, MS_NOSUID | MS_NODEV | MS_NOEXEC, NULL))
		return fail(EXIT_FAILED, "cannot mount %s for writing: %s", fs->node, strerror(errno));
	return 0;
}

/* Its report goes to standard error, as ours may be JSON. Statuses up to @worst are a success. */
static int execute(const struct filesystem *fs, const char *const *words, int worst)
{
	int status;
	pid_t child;

	fflush(NULL);
	child = fork();
	if (!child) {
		/* What works on a bare device has no journal to make an interruption safe. */
		if (!fs->kind->needs_mount) {
			signal(SIGINT, SIG_IGN);
			signal(SIGHUP, SIG_IGN);
		}
		if (dup2(STDERR_FILENO, STDOUT_FILENO) >= 0 &&
		    !(fs->kind->needs_mount && mount_privately(fs))) {
			execvp(words[0], (char *const *)words);
			note("cannot run %s: %s", words[0], strerror(errno));
		}
		_exit(COULD_NOT_RUN);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		return fail(EXIT_FAILED, "cannot run %s: %s", words[0], strerror(errno));
	if (!WIFEXITED(status) || WEXITSTATUS(status) > worst)
		return fail(EXIT_FAILED, "%s has failed on %s", words[0], fs->node);
	return 0;
}

static int resize_ext(const struct filesystem *fs, uint64_t bytes)
{
	char *size = bytes ? format_string("%" PRIu64 "K", bytes / KIB) : NULL;
	const char *const check[] = { "e2fsck", "-f", "-p", fs->node, NULL };
	const char *const resize[] = { "resize2fs", fs->node, size, NULL };
	int r = (fs->is_mounted ? 0 : execute(fs, check, E2FSCK_HAS_MENDED)) ?: execute(fs, resize, 0);

	free(size);
	return r;
}

static int resize_xfs(const struct filesystem *fs, uint64_t bytes __always_unused)
{
	return execute(fs, (const char *[]){ "xfs_growfs", "-d", MOUNT_POINT, NULL }, 0);
}

static int resize_btrfs(const struct filesystem *fs, uint64_t bytes)
{
	int r, fd = open(fs->node, O_RDONLY | O_CLOEXEC);
	uint64_t id;
	char *size;

	r = fd < 0 || pread(fd, &id, sizeof(id), BTRFS_DEVICE_ID) != sizeof(id);
	if (fd >= 0)
		close(fd);
	if (r)
		return fail(EXIT_FAILED, "cannot read the superblock of %s", fs->node);
	size = bytes ? format_string("%" PRIu64 ":%" PRIu64, le64toh(id), bytes) :
		       format_string("%" PRIu64 ":max", le64toh(id));
	r = execute(fs, (const char *[]){ "btrfs", "filesystem", "resize", size, MOUNT_POINT, NULL }, 0);
	free(size);
	return r;
}

static const struct filesystem_kind kinds[] = {
	{ "ext", "resize2fs", false, SHRINKS_UNMOUNTED, resize_ext },
	{ "xfs", "xfs_growfs", true, SHRINKS_NEVER, resize_xfs },
	{ "btrfs", "btrfs", true, SHRINKS_ALWAYS, resize_btrfs },
};

static bool is_on_path(const char *program)
{
	char *copy = must(strdup(getenv("PATH") ?: "/bin:/usr/bin")), *folders = copy;
	bool found = false;

	while (folders && !found) {
		char *path = format_string("%s/%s", strsep(&folders, ":"), program);

		found = !access(path, X_OK);
		free(path);
	}
	free(copy);
	return found;
}

static int find_kind(struct filesystem *fs, const char *name)
{
	fs->type = blockdev_foreign_content(fs->node);
	for (size_t i = 0; fs->type && !strchr(fs->type, '_') && i < ARRAY_SIZE(kinds); i++)
		if (!strncmp(fs->type, kinds[i].type, strlen(kinds[i].type)))
			fs->kind = &kinds[i];
	if (!fs->kind)
		return fail(EXIT_BAD_INPUT, "--resizefs knows ext4, XFS and btrfs, and %s holds %s", name,
			    fs->type ?: "no file system");
	if (!is_on_path(fs->kind->program))
		return fail(EXIT_UNAVAILABLE, "resizing %s takes the program %s, which is not on PATH",
			    fs->type, fs->kind->program);
	return 0;
}

/* A virtual machine or a container that has it mounted would be wrecked by a second user. */
static int find_user(struct filesystem *fs, const char *name, dev_t dev)
{
	char *device = blockdev_attribute(dev, "dm/name");
	struct mapper_info info;
	int r;

	fs->is_mounted = blockdev_is_mounted(dev);
	r = fs->is_mounted ? 0 : mapper_await_closing(device ?: "", &info);
	free(device);
	if (!r && !fs->is_mounted && info.open_count)
		return fail(EXIT_BUSY,
			    "%s is in use but not mounted here; resize its file system where it is mounted",
			    name);
	return r;
}

int filesystem_open(struct filesystem *fs, const char *name, dev_t dev, bool to_shrink)
{
	int r;

	*fs = (struct filesystem){ .node = blockdev_node(dev) };
	if (!fs->node)
		return fail(EXIT_NOT_FOUND, "%s has no node in /dev", name);
	r = find_kind(fs, name) ?: find_user(fs, name, dev);
	if (!r && to_shrink && fs->kind->shrinks == SHRINKS_NEVER)
		return fail(EXIT_BAD_INPUT, "%s holds %s, which cannot shrink", name, fs->type);
	if (!r && to_shrink && fs->kind->shrinks == SHRINKS_UNMOUNTED && fs->is_mounted)
		return fail(EXIT_BUSY, "%s holds %s, which shrinks only while it is unmounted", name,
			    fs->type);
	return r;
}

void filesystem_close(struct filesystem *fs)
{
	free(fs->type);
	free(fs->node);
}

int filesystem_grow(const struct filesystem *fs)
{
	return fs->kind->resize(fs, 0);
}

int filesystem_shrink(const struct filesystem *fs, uint64_t bytes)
{
	return fs->kind->resize(fs, bytes);
}
