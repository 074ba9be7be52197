/* SPDX-License-Identifier: GPL-2.0-only */
/* Block devices: claiming one, and saying who else has. */
#ifndef ADAPTSTRIPE_DEVICE_BLOCKDEV_H
#define ADAPTSTRIPE_DEVICE_BLOCKDEV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "device/sysfs.h"

struct blockdev {
	const char *path;
	int fd;
	dev_t dev;
	uint64_t bytes;
	unsigned int sector_size;
	bool read_only;
};

/* Sets only ->path and ->dev. Fails unless it is a block device that answers. */
int blockdev_identify(struct blockdev *device, const char *path);

/*
 * Opens @path exclusively, with open()'s @flags. Fails if it is mounted, claimed or
 * stalled, and for writing also if it holds any trace of a pool.
 */
int blockdev_claim(struct blockdev *device, const char *path, int flags);

/* Claims several for reading, all or none. Fails if two are the same or overlap. */
int blockdev_claim_all(struct blockdev *devices, char *const *paths, size_t count, int flags);

/* Gives up the claims. The other fields stay valid. */
void blockdev_release(struct blockdev *devices, size_t count);

/* The full stripe of an md array or a partition of one; otherwise 0. */
uint64_t blockdev_full_stripe(const struct blockdev *device);

/* For a device whose partition table has just been wiped. */
void blockdev_forget_partitions(const char *path);

/* It or a partition of it, in this mount namespace. */
bool blockdev_is_mounted(dev_t dev);

enum partitioning {
	PARTITIONS_NONE,	/* or the device has another signature too */
	PARTITIONS_BARE,	/* it has a table, and nothing is recognised in any partition */
	PARTITIONS_FILLED,
};

enum partitioning blockdev_partitioning(const char *path, dev_t dev);

/* The results of the rest are to be freed. */

/* A phrase such as "mounted on /srv", or NULL if no user can be named. */
char *blockdev_user(dev_t dev);

/* A phrase such as "a member of pool tank", for the device, its disk or a partition, or NULL. */
char *blockdev_pool_trace(const struct blockdev *device);

/* That, or a signature such as "ext4" or "gpt", or NULL if there surely is neither. */
char *blockdev_content(const struct blockdev *device);

/* A signature that is not a pool's, or NULL, also if it cannot be read. */
char *blockdev_foreign_content(const char *path);

/* A node for @dev that exists, or NULL. */
char *blockdev_node(dev_t dev);

/* The node in /dev for "MAJOR:MINOR", or else that text again. */
char *blockdev_path(const char *number);

#endif
