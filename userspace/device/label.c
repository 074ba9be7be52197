// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "base/diag.h"
#include "device/label.h"

struct label_sector {
	char magic[16];
	uint32_t format;
	uint32_t checksum;
	uuid_t pool, member;
	char pool_name[64];
	uint8_t zeroes[392];
};

_Static_assert(sizeof(struct label_sector) == 512, "one sector, so that it cannot be torn");

static const char *const magics[] = {
	[LABEL_FIRST] = "ADAPTSTRIPE POOL",
	[LABEL_SPARE] = "ADAPTSTRIPE ALSO",
	[LABEL_FAREWELL] = "ADAPTSTRIPE LEFT",
};

void *label_new_blocks(size_t bytes)
{
	bytes = roundup(bytes, LABEL_BLOCK);
	return memset(must(aligned_alloc(LABEL_BLOCK, bytes)), 0, bytes);
}

void *label_read_blocks(int fd, uint64_t offset, size_t bytes)
{
	void *data = label_new_blocks(bytes);
	ssize_t got = pread(fd, data, roundup(bytes, LABEL_BLOCK), offset);

	if (got >= (ssize_t)bytes)
		return data;
	if (got >= 0)
		errno = ENOSPC;
	free(data);
	return NULL;
}

int label_open(const char *path, int flags)
{
	int fd = open(path, flags | O_DIRECT | O_CLOEXEC | O_NONBLOCK);

	return fd < 0 && errno == EINVAL ? open(path, flags | O_CLOEXEC) : fd;
}

static uint32_t checksum(const struct label_sector *sector)
{
	return crc32(0, sector->pool, sizeof(*sector) - offsetof(struct label_sector, pool));
}

static bool has_magic(const struct label_sector *sector, enum label_kind kind)
{
	return sector && !memcmp(sector->magic, magics[kind], sizeof(sector->magic));
}

static bool is_whole(const struct label_sector *sector, enum label_kind kind)
{
	return has_magic(sector, kind) && le32toh(sector->format) == POOL_FORMAT &&
	       le32toh(sector->checksum) == checksum(sector);
}

static void decode(const struct label_sector *sector, enum label_state state, struct label *label)
{
	label->state = state;
	uuid_copy(label->pool, sector->pool);
	uuid_copy(label->member, sector->member);
	memcpy(label->pool_name, sector->pool_name, POOL_MAX_NAME);
}

/* The metadata is the same on all members, so it tells the pool but not the member. */
static void read_copy_header(int fd, int copy, struct label *label)
{
	struct copy_header *header = label_read_blocks(fd, copy_offset(copy), LABEL_BLOCK);

	if (header && !memcmp(header->magic, COPY_MAGIC, sizeof(header->magic))) {
		label->state = LABEL_LOST;
		uuid_copy(label->pool, header->pool);
		header->text[LABEL_BLOCK - sizeof(*header) - 1] = '\0';
		if (sscanf(header->text, "{\"format\":1,\"name\":\"%60[^\"]", label->pool_name) != 1)
			*label->pool_name = '\0';
	}
	free(header);
}

int label_read(int fd, struct label *label)
{
	struct label_sector *first = label_read_blocks(fd, 0, LABEL_BLOCK);
	int error = first || errno == ENOSPC ? 0 : errno;
	struct label_sector *spare = label_read_blocks(fd, SPARE_LABEL_OFFSET, LABEL_BLOCK);

	*label = (struct label){ .format = POOL_FORMAT };
	if (has_magic(first, LABEL_FIRST) && le32toh(first->format) != POOL_FORMAT) {
		label->state = LABEL_WHOLE;
		label->format = le32toh(first->format);
	} else if (is_whole(first, LABEL_FIRST)) {
		decode(first, LABEL_WHOLE, label);
		label->has_spare = is_whole(spare, LABEL_SPARE) && spare->checksum == first->checksum;
	} else if (is_whole(spare, LABEL_SPARE)) {
		decode(spare, LABEL_LOST, label);
		label->has_spare = true;
	} else if (is_whole(spare, LABEL_FAREWELL)) {
		decode(spare, LABEL_RETIRED, label);
	} else {
		if (has_magic(first, LABEL_FIRST) || has_magic(spare, LABEL_SPARE))
			label->state = LABEL_LOST;
		/* Backwards, since damage to the start of a disk reaches copy 0 first. */
		for (int copy = COPY_COUNT - 1; copy >= 0 && !*label->pool_name; copy--)
			read_copy_header(fd, copy, label);
	}
	free(first);
	free(spare);
	return label->state == LABEL_LOST ? 0 : error;
}

void *label_encode(const struct label *label, enum label_kind kind)
{
	struct label_sector *sector = label_new_blocks(LABEL_BLOCK);

	memcpy(sector->magic, magics[kind], sizeof(sector->magic));
	sector->format = htole32(POOL_FORMAT);
	uuid_copy(sector->pool, label->pool);
	uuid_copy(sector->member, label->member);
	memcpy(sector->pool_name, label->pool_name, strlen(label->pool_name));
	sector->checksum = htole32(checksum(sector));
	return sector;
}

char *label_describe(const struct label *label)
{
	if (label->state != LABEL_WHOLE && label->state != LABEL_LOST)
		return NULL;
	if (label->format != POOL_FORMAT)
		return format_string("a pool member of format %u", label->format);
	if (!*label->pool_name)
		return must(strdup("a damaged member of a pool"));
	return format_string("a member of pool %s%s", label->pool_name,
			     label->state == LABEL_LOST ? " that has lost its label" : "");
}
