/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A member's disk is a device, or in tests a file, with a pool's label and two copies
 * of its metadata. This layer knows their framing, and nothing of what they say.
 * Every write is durable when it returns.
 */
#ifndef ADAPTSTRIPE_POOL_MEMBER_DISK_H
#define ADAPTSTRIPE_POOL_MEMBER_DISK_H

#include <sys/types.h>

#include "pool/pool.h"

#define MEMBER_DISK_COPIES COPY_COUNT
#define MEMBER_DISK_MAX_TEXT (POOL_COPY_ROOM - sizeof(struct copy_header))

struct stamp {
	uint64_t sequence;	/* 0 if the copy is not whole */
	uint32_t checksum;
};

static inline bool stamps_match(struct stamp a, struct stamp b)
{
	return a.sequence == b.sequence && a.checksum == b.checksum;
}

struct member_disk {
	char *path;
	dev_t dev;
	uint64_t bytes;
	unsigned int sector_size;
	bool read_only;
	uuid_t identity;	/* see device/topology.h */
	struct label label;

	uint64_t data_end;	/* set if it has shrunk, so that its end may hold data */
	char filed_under[POOL_MAX_NAME + 1];	/* a name that all its pool's disks sort by */
	bool held;		/* a live volume of its pool is built on it */
	bool written;		/* one that is not read-only, which makes it the member */
	bool vouched_for;	/* the user says that it is no outdated copy */
	bool partitioned;	/* a bare partition table has taken the place of its label */

	struct stamp copies[MEMBER_DISK_COPIES];

	/* The copies' headers as last read or written, whole or not, to detect other writers. */
	struct stamp headers[MEMBER_DISK_COPIES];
	bool knows_header[MEMBER_DISK_COPIES];
};

static inline bool member_disk_is_labelled(const struct member_disk *disk)
{
	return disk->label.state == LABEL_WHOLE;
}

/* Returns an errno, silently. @disk is to be freed either way; see ->label. */
int member_disk_read(struct member_disk *disk, const char *path);

/* The part of that which does I/O, for a disk that has only its path. It leaves ->identity. */
int member_disk_examine(struct member_disk *disk);
void member_disk_free(struct member_disk *disk);

/* Whether a live volume of @pool is built on it. */
/* Sets ->held and ->written. */
void member_disk_find_users(struct member_disk *disk, const uuid_t pool);

/* Sets the stamp. Returns the text if the copy is whole, to be freed, or NULL. */
char *member_disk_read_copy(struct member_disk *disk, int copy, size_t *length);

/* Fails if a label has appeared since member_disk_read(), which takes a second path to the disk. */
int member_disk_check_unchanged(const struct member_disk *disk);

/* Fails with EXIT_BUSY if another has written metadata since it was read. So does every write. */
int member_disk_check_current(const struct member_disk *disk);

int member_disk_write_copy(struct member_disk *disk, int copy, uint64_t sequence, const char *text);
int member_disk_write_label(struct member_disk *disk);
int member_disk_write_spare(struct member_disk *disk);
int member_disk_erase_label(struct member_disk *disk);

/* Erases the label, and records that the metadata which remains is not a damaged member's. */
int member_disk_retire(struct member_disk *disk);

/* A block that is no part of the framing. The read returns it, to be freed, or NULL. */
void *member_disk_read_block(const struct member_disk *disk, uint64_t offset);
int member_disk_write_block(const struct member_disk *disk, uint64_t offset, const void *block);

int member_disk_zero(const struct member_disk *disk, uint64_t offset, uint64_t bytes);

/* Whether both are known to be the same storage, or to be different. */
bool identities_match(const uuid_t a, const uuid_t b);
bool identities_differ(const uuid_t a, const uuid_t b);

#endif
