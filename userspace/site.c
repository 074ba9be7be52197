// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "diag.h"
#include "site.h"

/* The largest sector, and so the grain of all I/O here. */
#define BLOCK 4096

#define LABEL_MAGIC "ADAPTSTRIPE POOL"
#define COPY_MAGIC "ADAPTSTRIPE META"

/* Integers are little-endian. A checksum is the CRC-32 of all that follows it. */
struct label {
	char magic[16];
	uint32_t format;
	uint32_t checksum;
	uuid_t pool, member;
	char pool_name[64];
	uint8_t zeroes[392];
};

struct copy_header {
	char magic[16];
	uint32_t checksum;
	uint32_t length;
	uint64_t sequence;
	uuid_t pool;
	uint8_t zeroes[16];
	char text[];
};

_Static_assert(sizeof(struct label) == 512, "one sector, so that it cannot be torn");
_Static_assert(sizeof(struct copy_header) == 64, "see SITE_MAX_TEXT");

static const uint64_t copy_offsets[SITE_COPIES] = { 1 * MIB, 8 * MIB };

static uint32_t label_checksum(const struct label *label)
{
	return crc32(0, label->pool, sizeof(*label) - offsetof(struct label, pool));
}

static uint32_t copy_checksum(const struct copy_header *header, size_t length)
{
	size_t skipped = offsetof(struct copy_header, length);

	return crc32(0, (const void *)header + skipped, sizeof(*header) - skipped + length);
}

static void *new_blocks(size_t bytes)
{
	bytes = roundup(bytes, BLOCK);
	return memset(must(aligned_alloc(BLOCK, bytes)), 0, bytes);
}

/* Past the page cache, which knows nothing of other hosts and of paths to one disk. */
static int open_site(const char *path, int flags)
{
	int fd = open(path, flags | O_DIRECT | O_CLOEXEC | O_NONBLOCK);

	return fd < 0 && errno == EINVAL ? open(path, flags | O_CLOEXEC) : fd;
}

/* Whole blocks, to be freed, or NULL with errno set. */
static void *read_blocks(int fd, uint64_t offset, size_t bytes)
{
	void *data = new_blocks(bytes);
	ssize_t got = pread(fd, data, roundup(bytes, BLOCK), offset);

	if (got >= (ssize_t)bytes)
		return data;
	if (got >= 0)
		errno = ENOSPC;
	free(data);
	return NULL;
}

static int read_label(struct site *site, int fd)
{
	struct label *label = read_blocks(fd, 0, BLOCK);

	if (!label)
		return errno;
	site->format = le32toh(label->format);
	site->labelled = !memcmp(label->magic, LABEL_MAGIC, sizeof(label->magic)) &&
			 (site->format != POOL_FORMAT ||
			  le32toh(label->checksum) == label_checksum(label));
	if (site->labelled && site->format == POOL_FORMAT) {
		uuid_copy(site->pool, label->pool);
		uuid_copy(site->member, label->member);
		memcpy(site->pool_name, label->pool_name, POOL_MAX_NAME);
	}
	free(label);
	return 0;
}

int site_read(struct site *site, const char *path)
{
	int error, fd = open_site(path, O_RDONLY), sector_size = SECTOR_SIZE;
	struct stat node;

	*site = (struct site){ .path = must(strdup(path)) };
	if (fd < 0)
		return errno;

	error = fstat(fd, &node) ? errno : 0;
	site->bytes = error ? 0 : node.st_size;
	if (!error && S_ISBLK(node.st_mode)) {
		site->dev = node.st_rdev;
		if (ioctl(fd, BLKGETSIZE64, &site->bytes) || ioctl(fd, BLKSSZGET, &sector_size))
			error = errno;
	}
	site->sector_size = sector_size;
	if (!error && site->bytes >= BLOCK)
		error = read_label(site, fd);
	close(fd);
	return error;
}

void site_free(struct site *site)
{
	free(site->path);
}

static struct copy_header *read_whole_copy(const struct site *site, int fd, int copy)
{
	struct copy_header *header = read_blocks(fd, copy_offsets[copy], BLOCK);
	size_t length = header ? le32toh(header->length) : 0;

	if (header && length <= SITE_MAX_TEXT && sizeof(*header) + length > BLOCK) {
		free(header);
		header = read_blocks(fd, copy_offsets[copy], sizeof(*header) + length);
	}
	if (header && length <= SITE_MAX_TEXT && length == le32toh(header->length) &&
	    !memcmp(header->magic, COPY_MAGIC, sizeof(header->magic)) &&
	    !uuid_compare(header->pool, site->pool) &&
	    le32toh(header->checksum) == copy_checksum(header, length))
		return header;
	free(header);
	return NULL;
}

char *site_read_copy(struct site *site, int copy, size_t *length)
{
	int fd = open_site(site->path, O_RDONLY);
	struct copy_header *header = fd < 0 ? NULL : read_whole_copy(site, fd, copy);

	if (fd >= 0)
		close(fd);
	site->copies[copy] = (struct stamp){ 0 };
	if (!header)
		return NULL;

	site->copies[copy] = (struct stamp){ le64toh(header->sequence), le32toh(header->checksum) };
	*length = le32toh(header->length);
	return memmove(header, header->text, *length);
}

int site_check_unchanged(const struct site *site)
{
	struct site now;
	bool changed = !site_read(&now, site->path) && now.labelled &&
		       (!site->labelled || uuid_compare(now.member, site->member));

	site_free(&now);
	if (!changed)
		return 0;
	return fail(EXIT_BAD_INPUT, "%s is another path to a disk that was just labelled",
		    site->path);
}

/* A name in /dev can pass to another disk between the scan and the write. */
static bool still_there(const struct site *site, int fd)
{
	struct site now = { 0 };

	return !site->labelled || site->format != POOL_FORMAT ||
	       (!read_label(&now, fd) && now.labelled && !uuid_compare(now.member, site->member));
}

/* Writes @bytes, repeating the @data_bytes of @data, and frees @data. */
static int write_durably(const struct site *site, uint64_t offset, uint64_t bytes, void *data,
			 size_t data_bytes)
{
	int fd = open_site(site->path, O_RDWR), error = fd < 0 ? errno : 0;

	if (!error && !still_there(site, fd))
		error = ENODEV;
	while (!error && bytes) {
		ssize_t step = MIN(bytes, data_bytes), written = pwrite(fd, data, step, offset);

		if (written != step)
			error = written < 0 ? errno : EIO;
		offset += step;
		bytes -= step;
	}
	if (!error && fdatasync(fd))
		error = errno;

	if (fd >= 0)
		close(fd);
	free(data);
	return error ? fail(EXIT_FAILED, "cannot write to %s: %s", site->path, strerror(error)) : 0;
}

int site_write_copy(struct site *site, int copy, uint64_t sequence, const char *text)
{
	size_t length = strlen(text), bytes = roundup(sizeof(struct copy_header) + length, BLOCK);
	struct copy_header *header = new_blocks(bytes);
	struct stamp stamp = { .sequence = sequence };
	int r;

	memcpy(header->magic, COPY_MAGIC, sizeof(header->magic));
	header->length = htole32(length);
	header->sequence = htole64(sequence);
	uuid_copy(header->pool, site->pool);
	memcpy(header->text, text, length);
	stamp.checksum = copy_checksum(header, length);
	header->checksum = htole32(stamp.checksum);

	r = write_durably(site, copy_offsets[copy], bytes, header, bytes);
	site->copies[copy] = r ? (struct stamp){ 0 } : stamp;
	return r;
}

int site_write_label(struct site *site)
{
	struct label *label = new_blocks(BLOCK);
	int r;

	memcpy(label->magic, LABEL_MAGIC, sizeof(label->magic));
	label->format = htole32(POOL_FORMAT);
	uuid_copy(label->pool, site->pool);
	uuid_copy(label->member, site->member);
	memcpy(label->pool_name, site->pool_name, sizeof(site->pool_name));
	label->checksum = htole32(label_checksum(label));

	r = write_durably(site, 0, BLOCK, label, BLOCK);
	site->labelled = !r;
	site->format = POOL_FORMAT;
	return r;
}

int site_erase_label(struct site *site)
{
	int r = site_zero(site, 0, BLOCK);

	if (!r)
		site->labelled = false;
	return r;
}

int site_zero(const struct site *site, uint64_t offset, uint64_t bytes)
{
	return write_durably(site, offset, bytes, new_blocks(MIB), MIB);
}
