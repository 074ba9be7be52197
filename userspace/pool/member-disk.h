/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A site is a device, or in tests a file, with a pool's label and two copies of
 * its metadata. This layer knows their framing, and nothing of what they say.
 * Every write is durable when it returns.
 */
#ifndef ADAPTSTRIPE_SITE_H
#define ADAPTSTRIPE_SITE_H

#include <sys/types.h>

#include "pool/pool.h"

#define SITE_COPIES COPY_COUNT
#define SITE_MAX_TEXT (7 * MIB - 64)

struct stamp {
	uint64_t sequence;	/* 0 if the copy is not whole */
	uint32_t checksum;
};

static inline bool stamps_match(struct stamp a, struct stamp b)
{
	return a.sequence == b.sequence && a.checksum == b.checksum;
}

struct site {
	char *path;
	dev_t dev;
	uint64_t bytes;
	unsigned int sector_size;
	bool read_only;
	uuid_t identity;	/* see topology.h */
	struct label label;

	bool held;		/* a live volume of its pool is built on it */
	bool vouched_for;	/* the user says that it is no outdated copy */

	struct stamp copies[SITE_COPIES];

	/* The copies' headers as last read or written, whole or not. See site_check_current(). */
	struct stamp headers[SITE_COPIES];
	bool knows_header[SITE_COPIES];
};

static inline bool site_is_labelled(const struct site *site)
{
	return site->label.state == LABEL_WHOLE;
}

/* Returns an errno, silently. @site is to be freed either way; see ->label. */
int site_read(struct site *site, const char *path);

/* The part of that which does I/O, for a site that has only its path. It leaves ->identity. */
int site_examine(struct site *site);
void site_free(struct site *site);

/* Whether a live volume of @pool is built on it. */
bool site_is_held(const struct site *site, const uuid_t pool);

/* Sets the stamp. Returns the text if the copy is whole, to be freed, or NULL. */
char *site_read_copy(struct site *site, int copy, size_t *length);

/* Fails if a label has appeared since site_read(), which takes a second path to the disk. */
int site_check_unchanged(const struct site *site);

/* Fails with EXIT_BUSY if another has written metadata since it was read. So does every write. */
int site_check_current(const struct site *site);

int site_write_copy(struct site *site, int copy, uint64_t sequence, const char *text);
int site_write_label(struct site *site);
int site_write_spare(struct site *site);
int site_erase_label(struct site *site);

/* Erases the label, and records that the metadata which remains is not a damaged member's. */
int site_retire(struct site *site);

int site_zero(const struct site *site, uint64_t offset, uint64_t bytes);

/* Whether both are known to be the same storage, or to be different. */
bool identities_match(const uuid_t a, const uuid_t b);
bool identities_differ(const uuid_t a, const uuid_t b);

#endif
