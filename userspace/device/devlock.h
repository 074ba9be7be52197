/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Locks on devices that hold between containers, whatever /run and /dev each has.
 *
 * An exclusive open cannot serve, since live volumes have claimed their members.
 * flock() would make udev put off or drop the device's events, and a write lock
 * needs a descriptor whose closing makes udev probe the device. So each party
 * takes a read lock, and has the device when it finds no other.
 */
#ifndef ADAPTSTRIPE_DEVICE_DEVLOCK_H
#define ADAPTSTRIPE_DEVICE_DEVLOCK_H

#include <stdbool.h>
#include <sys/types.h>

struct devlocks {
	struct devlock {
		dev_t dev;
		int fd;
	} *locks;
	size_t count;
};

/* Opens the kernel's own node @name, as in "sdb", where it can, and otherwise @path. */
int devlock_open(const char *name, const char *path);

/* Whether a descriptor other than @fd has locked that byte. */
bool devlock_is_taken(int fd, off_t byte);

/* Fails, with the byte unlocked, if it is taken. */
bool devlock_try(int fd, off_t byte);

/* Adds a device to the set, unless it is there. It is not locked yet. */
int devlocks_add(struct devlocks *set, dev_t dev, const char *path);

/* Locks all of the set, and holds none while it waits. Returns whether it had to wait. */
bool devlocks_take(struct devlocks *set);
void devlocks_release(struct devlocks *set);

#endif
