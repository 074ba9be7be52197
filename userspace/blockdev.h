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

/* The results of these three are to be freed. */

/* A phrase such as "mounted on /srv", or NULL if no user can be named. */
char *blockdev_user(dev_t dev);

/* A signature on the device such as "ext4" or "gpt", or NULL. */
char *blockdev_content(const struct blockdev *device);

/* The node in /dev for "MAJOR:MINOR", or else that text again. */
char *blockdev_path(const char *number);

#endif
