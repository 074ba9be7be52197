/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A site is a device, or in tests a file, with a pool's label and two copies of
 * its metadata. This layer knows their framing, and nothing of what they say.
 * Every write is durable when it returns.
 */
#ifndef ADAPTSTRIPE_SITE_H
#define ADAPTSTRIPE_SITE_H

#include <sys/types.h>

#include "pool.h"

#define SITE_COPIES 2
#define SITE_MAX_TEXT (7 * MIB - 64)

struct stamp {
	uint64_t sequence;	/* 0 if the copy is not whole */
	uint32_t checksum;
};

struct site {
	char *path;
	dev_t dev;
	uint64_t bytes;
	unsigned int sector_size;

	/* From the label. Of an unknown format, only that is known. */
	uint32_t format;
	uuid_t pool, member;
	char pool_name[POOL_MAX_NAME + 1];
	bool labelled;

	struct stamp copies[SITE_COPIES];
};

/* Returns an errno, silently. @site is to be freed either way; see ->labelled. */
int site_read(struct site *site, const char *path);
void site_free(struct site *site);

/* Sets the stamp. Returns the text if the copy is whole, to be freed, or NULL. */
char *site_read_copy(struct site *site, int copy, size_t *length);

/* Fails if a label has appeared since site_read(), which takes a second path to the disk. */
int site_check_unchanged(const struct site *site);

int site_write_copy(struct site *site, int copy, uint64_t sequence, const char *text);
int site_write_label(struct site *site);
int site_erase_label(struct site *site);
int site_zero(const struct site *site, uint64_t offset, uint64_t bytes);

#endif
