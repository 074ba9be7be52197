/* SPDX-License-Identifier: GPL-2.0-only */
/* Resizing ext2, ext3, ext4, XFS and btrfs, with each file system's own programs. */
#ifndef ADAPTSTRIPE_DEVICE_FILESYSTEM_H
#define ADAPTSTRIPE_DEVICE_FILESYSTEM_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct filesystem {
	const struct filesystem_kind *kind;
	char *type, *node;
	bool is_mounted;
};

/*
 * Fails unless @dev, which the messages call @name, has a file system that could be
 * resized now. It changes nothing. @fs is to be closed either way, and may be all zeroes.
 */
int filesystem_open(struct filesystem *fs, const char *name, dev_t dev, bool to_shrink);
void filesystem_close(struct filesystem *fs);

/* To the size of its device. */
int filesystem_grow(const struct filesystem *fs);
int filesystem_shrink(const struct filesystem *fs, uint64_t bytes);

#endif
