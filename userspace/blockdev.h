/* SPDX-License-Identifier: GPL-2.0-only */
/* Block devices: claiming one, and saying who else has. */
#ifndef ADAPTSTRIPE_BLOCKDEV_H
#define ADAPTSTRIPE_BLOCKDEV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

struct blockdev {
	const char *path;
	int fd;
	dev_t dev;
	uint64_t bytes;
	unsigned int sector_size;
	bool read_only;
};

/* Opens @path exclusively, with open()'s @flags. Fails if it is mounted or claimed. */
int blockdev_claim(struct blockdev *device, const char *path, int flags);

/* The same for several, all or none. Also fails if two are the same or one contains another. */
int blockdev_claim_all(struct blockdev *devices, char *const *paths, size_t count, int flags);

/* Gives up the claims. The other fields stay valid. */
void blockdev_release(struct blockdev *devices, size_t count);

/* The full stripe of an md array or a partition of one; otherwise 0. */
uint64_t blockdev_full_stripe(const struct blockdev *device);

/* Whether @upper is built on @lower, at any depth. */
bool blockdev_is_under(dev_t lower, dev_t upper);

/* For a device whose partition table has just been wiped. */
void blockdev_forget_partitions(const char *path);

/* The results of the rest are to be freed. */

/* The first line of a file, or of one in the device's folder in sysfs, or NULL. */
char *blockdev_read_line(const char *path);
char *blockdev_attribute(dev_t dev, const char *name);

/* A phrase such as "mounted on /srv", or NULL if no user can be named. */
char *blockdev_user(dev_t dev);

/* A signature on the device such as "ext4" or "gpt", or NULL if there surely is none. */
char *blockdev_content(const struct blockdev *device);

/* The same, but NULL also if it cannot be read. */
char *blockdev_content_at(const char *path);

/* A node for @dev that exists, or NULL. */
char *blockdev_node(dev_t dev);

/* The node in /dev for "MAJOR:MINOR", or else that text again. */
char *blockdev_path(const char *number);

#endif
