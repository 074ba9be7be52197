/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The marks by which a device is known to belong to a pool: its label, the spare
 * label, and the headers of the metadata. Documentation/pool-format.rst has them.
 */
#ifndef ADAPTSTRIPE_DEVICE_LABEL_H
#define ADAPTSTRIPE_DEVICE_LABEL_H

#include <stdbool.h>
#include <uuid.h>

#include "base/number.h"

/* A pool of the first format has neither a log nor a signature that other tools know. */
#define POOL_FIRST_FORMAT 1
#define POOL_FORMAT 2
#define POOL_MAX_NAME 60

/* The largest sector, and so the grain of all I/O to labels and metadata. */
#define LABEL_BLOCK 4096
#define SPARE_LABEL_OFFSET (15 * MIB)

#define COPY_MAGIC "ADAPTSTRIPE META"
#define COPY_COUNT 2

/* Integers are little-endian. A checksum is the CRC-32 of all that follows it. */
struct copy_header {
	char magic[16];
	uint32_t checksum;
	uint32_t length;
	uint64_t sequence;
	uuid_t pool;
	uint8_t zeroes[16];
	char text[];
};

enum label_kind {
	LABEL_FIRST,		/* in sector 0 */
	LABEL_SPARE,
	LABEL_FAREWELL,		/* in the spare's place, on a device that has left its pool */
};

enum label_state {
	LABEL_NONE,
	LABEL_WHOLE,
	LABEL_LOST,		/* but other marks remain */
	LABEL_RETIRED,		/* it was erased on purpose */
};

/* What is not known is zero. Of an unknown format, only that is known. */
struct label {
	enum label_state state;
	uint32_t format;
	uuid_t pool, member;
	char pool_name[POOL_MAX_NAME + 1];
	bool is_log;
	bool has_spare;
};

static inline bool pool_format_is_known(uint64_t format)
{
	return format >= POOL_FIRST_FORMAT && format <= POOL_FORMAT;
}

static inline uint64_t copy_offset(int copy)
{
	return copy ? 8 * MIB : MIB;
}

/* Zeroed whole blocks that suit direct I/O, to be freed. */
void *label_new_blocks(size_t bytes);

/* The same with what @fd has at @offset, or NULL with errno set. */
void *label_read_blocks(int fd, uint64_t offset, size_t bytes);

/* Past the page cache, which knows nothing of other hosts and of paths to one disk. */
int label_open(const char *path, int flags);

/* Returns an errno if the first block cannot be read and no other mark is found. */
int label_read(int fd, struct label *label);

/* Whether the protective MBR that libblkid finds on @fd is a part of a label. */
bool label_owns_mbr(int fd);

/* The block to write, to be freed. */
void *label_encode(const struct label *label, enum label_kind kind);

/* A phrase such as "a member of pool tank", to be freed, or NULL if the device is free. */
char *label_describe(const struct label *label);

#endif
