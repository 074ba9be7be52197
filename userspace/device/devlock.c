// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <linux/mount.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "device/devlock.h"
#include "device/topology.h"

#define LONGEST_PAUSE_US 50000

/*
 * A lock belongs to an inode, and a container may have made nodes of its own.
 * There is only one devtmpfs, though. This mount of it is attached nowhere.
 */
static int kernel_nodes(void)
{
	static int root = -1;
	int setup;

	if (root >= 0)
		return root;
	setup = syscall(SYS_fsopen, "devtmpfs", FSOPEN_CLOEXEC);
	if (setup < 0)
		return -1;
	if (!syscall(SYS_fsconfig, setup, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		root = syscall(SYS_fsmount, setup, FSMOUNT_CLOEXEC, 0);
	close(setup);
	return root;
}

int devlock_open(const char *name, const char *path)
{
	int flags = O_RDONLY | O_NONBLOCK | O_CLOEXEC;
	int fd = name ? openat(kernel_nodes(), name, flags) : -1;

	return fd < 0 ? open(path, flags) : fd;
}

static void set_lock(int fd, off_t byte, short type)
{
	struct flock range = { .l_type = type, .l_start = byte, .l_len = 1 };

	fcntl(fd, F_OFD_SETLK, &range);
}

bool devlock_is_taken(int fd, off_t byte)
{
	struct flock range = { .l_type = F_WRLCK, .l_start = byte, .l_len = 1 };

	return !fcntl(fd, F_OFD_GETLK, &range) && range.l_type != F_UNLCK;
}

bool devlock_try(int fd, off_t byte)
{
	set_lock(fd, byte, F_RDLCK);
	if (!devlock_is_taken(fd, byte))
		return true;
	set_lock(fd, byte, F_UNLCK);
	return false;
}

/* A pool may have more members than a process has descriptors by default. */
static void allow_many_files(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

int devlocks_add(struct devlocks *set, dev_t dev, const char *path)
{
	char *name;
	int fd;

	for (size_t i = 0; i < set->count; i++)
		if (set->locks[i].dev == dev)
			return 0;
	if (!set->count)
		allow_many_files();
	name = topology_kernel_name(dev);
	fd = devlock_open(name, path);
	free(name);
	if (fd < 0)
		return fail_open(path);
	set->locks = must(reallocarray(set->locks, set->count + 1, sizeof(*set->locks)));
	set->locks[set->count++] = (struct devlock){ dev, fd };
	return 0;
}

static bool try_all(const struct devlocks *set)
{
	size_t held = 0;

	while (held < set->count && devlock_try(set->locks[held].fd, 0))
		held++;
	if (held == set->count)
		return true;
	for (size_t i = 0; i < set->count; i++)
		set_lock(set->locks[i].fd, 0, F_UNLCK);
	return false;
}

bool devlocks_take(struct devlocks *set)
{
	bool waited = false;

	/* Two that meet both step back, and the clock's low digits part them. */
	for (; !try_all(set); waited = true)
		clock_sleep(clock_ns() / 1000 * 7919 % LONGEST_PAUSE_US / 1e6);
	return waited;
}

void devlocks_release(struct devlocks *set)
{
	while (set->count)
		close(set->locks[--set->count].fd);
	free(set->locks);
	set->locks = NULL;
}
