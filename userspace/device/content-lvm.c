// SPDX-License-Identifier: GPL-2.0-only
/*
 * The label of a physical volume has a size, but pvresize leaves that as it was
 * while the volume is in a group. Then only the group's metadata is right.
 */
#include <endian.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/number.h"
#include "device/content-lvm.h"

#define LABEL_SECTORS 4
#define LABEL_HEADER_AT 20	/* where the label has the offset of its header */
#define MOST_AREAS 8
#define LONGEST_TEXT (64 * MIB)
#define AREA_IS_IGNORED 1

/* Numbers on the disk are little-endian. */
struct area {
	uint64_t offset, bytes;
};

struct pv_header {
	char id[32];
	uint64_t bytes;
	struct area areas[MOST_AREAS];	/* of data, then of metadata; each list ends with zeroes */
};

/* The first sector of a metadata area. The rest is a ring that holds the text. */
struct area_header {
	char preamble[40];
	struct area text;
	uint32_t checksum, flags;
};

static bool read_at(int fd, void *buffer, size_t bytes, uint64_t offset)
{
	return pread(fd, buffer, bytes, offset) == (ssize_t)bytes;
}

static bool read_header(int fd, struct pv_header *header)
{
	char label[SECTOR_SIZE];
	uint32_t at;

	for (int i = 0; i < LABEL_SECTORS; i++) {
		if (!read_at(fd, label, sizeof(label), i * SECTOR_SIZE) || memcmp(label, "LABELONE", 8))
			continue;
		memcpy(&at, label + LABEL_HEADER_AT, sizeof(at));
		return read_at(fd, header, sizeof(*header), (uint64_t)i * SECTOR_SIZE + le32toh(at));
	}
	return false;
}

/* To be freed. It is empty outside a group, and NULL if it is not to be had here. */
static char *read_text(int fd, const struct area *area)
{
	uint64_t start = le64toh(area->offset), ring = le64toh(area->bytes), at, bytes, first;
	struct area_header header;
	char *text;

	if (!read_at(fd, &header, sizeof(header), start) || memcmp(header.preamble + 4, " LVM2", 5) ||
	    le32toh(header.flags) & AREA_IS_IGNORED)
		return NULL;
	at = le64toh(header.text.offset);
	bytes = le64toh(header.text.bytes);
	if (at > ring || bytes > LONGEST_TEXT)
		return NULL;

	text = must(calloc(bytes + 1, 1));
	first = MIN(bytes, ring - at);
	if (read_at(fd, text, first, start + at) &&
	    read_at(fd, text + first, bytes - first, start + SECTOR_SIZE) && (*text || !bytes))
		return text;
	free(text);
	return NULL;
}

/* The number in the first line of @text that starts with @start; 0 if there is none. */
static uint64_t number_after(const char *text, const char *start)
{
	const char *line = strstr(text, start);

	return line ? strtoull(line + strlen(start), NULL, 10) : 0;
}

static uint64_t bytes_in_group(const char *text, const char *id)
{
	uint64_t extent = number_after(text, "\nextent_size = "), end;
	const char *section;
	char line[64];

	snprintf(line, sizeof(line), "\nid = \"%.6s-%.4s-%.4s-%.4s-%.4s-%.4s-%.6s\"", id, id + 6,
		 id + 10, id + 14, id + 18, id + 22, id + 26);
	section = strstr(text, line);
	if (!section || !extent)
		return 0;
	end = number_after(section, "\npe_start = ") + extent * number_after(section, "\npe_count = ");
	return MAX(end, number_after(section, "\ndev_size = ")) * SECTOR_SIZE;
}

uint64_t content_lvm_bytes(int fd)
{
	struct pv_header header;
	uint64_t bytes = 0;
	size_t i = 0;
	char *text;

	if (!read_header(fd, &header))
		return 0;
	while (i < MOST_AREAS && header.areas[i].offset)
		i++;
	if (++i >= MOST_AREAS || !header.areas[i].offset)
		return 0;

	text = read_text(fd, &header.areas[i]);
	if (text)
		bytes = *text ? bytes_in_group(text, header.id) : le64toh(header.bytes);
	free(text);

	/* A second copy of the metadata lies at the end. */
	for (; bytes && i < MOST_AREAS && header.areas[i].offset; i++)
		bytes = MAX(bytes, le64toh(header.areas[i].offset) + le64toh(header.areas[i].bytes));
	return bytes;
}
