/* SPDX-License-Identifier: GPL-2.0-only */
/* How far the file system, partitions or other content of a device reach. */
#ifndef ADAPTSTRIPE_DEVICE_CONTENT_H
#define ADAPTSTRIPE_DEVICE_CONTENT_H

#include <stdint.h>

/* Signatures lie this far from the two ends of a device. */
#define CONTENT_FRONT (UINT64_C(5) << 20)
#define CONTENT_TAIL (UINT64_C(3) << 20)

#define CONTENT_SIZE_UNKNOWN UINT64_MAX

struct content {
	char type[32];		/* as blkid names it; empty if nothing is recognised */
	uint64_t bytes;		/* that it needs, from the start of the device */
};

/* Finds the content of @fd that reaches furthest. Returns an errno, silently. */
int content_measure(int fd, unsigned int sector_size, struct content *content);

#endif
