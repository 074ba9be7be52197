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

/*
 * The partition entry that shields a GPT disk from tools that know only MBRs. With no
 * GPT behind it, other tools take the device to be in use, and the kernel finds no
 * partitions. Its CHS addresses are zero, which is not what a partitioner writes, so
 * a real GPT breaks the label's checksum even if the first 440 bytes are kept.
 */
struct protective_mbr {
	uint8_t status, first_chs[3], type, last_chs[3];
	uint8_t first_sector[4], sectors[4];
	uint8_t other_entries[48];
	uint8_t magic[2];
};

static const struct protective_mbr protective_mbr = {
	.type = 0xee,
	.first_sector = { 1 },
	.sectors = { 0xff, 0xff, 0xff, 0xff },
	.magic = { 0x55, 0xaa },
};

struct label_sector {
	char magic[16];
	uint32_t format;
	uint32_t checksum;
	uuid_t pool, member;
	char pool_name[64];
	uint8_t is_log;
	uint8_t zeroes[325];
	struct protective_mbr mbr;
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
	return has_magic(sector, kind) && pool_format_is_known(le32toh(sector->format)) &&
	       le32toh(sector->checksum) == checksum(sector);
}

static void decode(const struct label_sector *sector, enum label_state state, struct label *label)
{
	label->state = state;
	label->format = le32toh(sector->format);
	label->is_log = sector->is_log;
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
		if (sscanf(header->text, "{\"format\":%*u,\"name\":\"%60[^\"]",
			   label->pool_name) != 1)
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
	if (has_magic(first, LABEL_FIRST) && !pool_format_is_known(le32toh(first->format))) {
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

bool label_owns_mbr(int fd)
{
	struct label_sector *sector = label_read_blocks(fd, 0, LABEL_BLOCK);
	bool owns = has_magic(sector, LABEL_FIRST) &&
		    !memcmp(&sector->mbr, &protective_mbr, sizeof(protective_mbr));

	free(sector);
	return owns;
}

void *label_encode(const struct label *label, enum label_kind kind)
{
	struct label_sector *sector = label_new_blocks(LABEL_BLOCK);
	/* Every version of the tool is to see that a device which has left is free. */
	uint32_t format = kind == LABEL_FAREWELL ? POOL_FIRST_FORMAT : label->format;

	memcpy(sector->magic, magics[kind], sizeof(sector->magic));
	sector->format = htole32(format);
	uuid_copy(sector->pool, label->pool);
	uuid_copy(sector->member, label->member);
	memcpy(sector->pool_name, label->pool_name, strlen(label->pool_name));
	if (format > POOL_FIRST_FORMAT) {
		sector->is_log = label->is_log;
		sector->mbr = protective_mbr;
	}
	sector->checksum = htole32(checksum(sector));
	return sector;
}

char *label_describe(const struct label *label)
{
	if (label->state != LABEL_WHOLE && label->state != LABEL_LOST)
		return NULL;
	if (!pool_format_is_known(label->format))
		return format_string("a pool member of format %u", label->format);
	if (!*label->pool_name)
		return must(strdup("a damaged member of a pool"));
	return format_string("%s of pool %s%s", label->is_log ? "the log" : "a member",
			     label->pool_name,
			     label->state == LABEL_LOST ? " that has lost its label" : "");
}
