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

#include "base/diag.h"
#include "device/sysfs.h"
#include "device/topology.h"
#include "device/volume.h"
#include "pool/member-disk.h"

_Static_assert(sizeof(struct copy_header) == 64, "as pool-format.rst has it");

static uint32_t copy_checksum(const struct copy_header *header, size_t length)
{
	size_t skipped = offsetof(struct copy_header, length);

	return crc32(0, (const void *)header + skipped, sizeof(*header) - skipped + length);
}

bool identities_match(const uuid_t a, const uuid_t b)
{
	return !uuid_is_null(a) && !uuid_compare(a, b);
}

bool identities_differ(const uuid_t a, const uuid_t b)
{
	return !uuid_is_null(a) && !uuid_is_null(b) && uuid_compare(a, b);
}

int member_disk_examine(struct member_disk *disk)
{
	int error, fd = label_open(disk->path, O_RDONLY), sector_size = SECTOR_SIZE, read_only = 0;
	struct stat node;

	if (fd < 0)
		return errno;

	error = fstat(fd, &node) ? errno : 0;
	disk->bytes = error ? 0 : node.st_size;
	if (!error && S_ISBLK(node.st_mode)) {
		disk->dev = node.st_rdev;
		if (ioctl(fd, BLKGETSIZE64, &disk->bytes) || ioctl(fd, BLKSSZGET, &sector_size) ||
		    ioctl(fd, BLKROGET, &read_only))
			error = errno;
	}
	disk->sector_size = sector_size;
	disk->read_only = read_only;
	if (!error)
		error = label_read(fd, &disk->label);
	close(fd);
	return error;
}

int member_disk_read(struct member_disk *disk, const char *path)
{
	int error;

	*disk = (struct member_disk){ .path = must(strdup(path)) };
	error = member_disk_examine(disk);
	if (disk->dev)
		topology_identify(disk->dev, disk->identity);
	return error;
}

void member_disk_find_users(struct member_disk *disk, const uuid_t pool)
{
	char *prefix = format_string("%s%s", LIVE_UUID_PREFIX, uuid_text(pool).text);
	dev_t *holders = topology_holders(disk->dev);

	disk->held = false;
	disk->written = false;
	for (const dev_t *holder = holders; *holder; holder++) {
		if (!blockdev_attribute_starts(*holder, "dm/uuid", prefix))
			continue;
		disk->held = true;
		disk->written |= !blockdev_attribute_starts(*holder, "ro", "1");
	}
	free(holders);
	free(prefix);
}

void member_disk_free(struct member_disk *disk)
{
	free(disk->path);
}

static struct stamp stamp_of(const struct copy_header *header)
{
	return (struct stamp){ le64toh(header->sequence), le32toh(header->checksum) };
}

static struct copy_header *read_whole_copy(struct member_disk *disk, int fd, int copy)
{
	struct copy_header *header = label_read_blocks(fd, copy_offset(copy), LABEL_BLOCK);
	size_t length = header ? le32toh(header->length) : 0;

	disk->knows_header[copy] = header;
	if (header)
		disk->headers[copy] = stamp_of(header);
	if (header && length <= MEMBER_DISK_MAX_TEXT && sizeof(*header) + length > LABEL_BLOCK) {
		free(header);
		header = label_read_blocks(fd, copy_offset(copy), sizeof(*header) + length);
	}
	if (header && length <= MEMBER_DISK_MAX_TEXT && length == le32toh(header->length) &&
	    !memcmp(header->magic, COPY_MAGIC, sizeof(header->magic)) &&
	    !uuid_compare(header->pool, disk->label.pool) &&
	    le32toh(header->checksum) == copy_checksum(header, length))
		return header;
	free(header);
	return NULL;
}

char *member_disk_read_copy(struct member_disk *disk, int copy, size_t *length)
{
	int fd = label_open(disk->path, O_RDONLY);
	struct copy_header *header = fd < 0 ? NULL : read_whole_copy(disk, fd, copy);

	if (fd >= 0)
		close(fd);
	disk->copies[copy] = (struct stamp){ 0 };
	if (!header)
		return NULL;

	disk->copies[copy] = stamp_of(header);
	*length = le32toh(header->length);
	return memmove(header, header->text, *length);
}

int member_disk_check_unchanged(const struct member_disk *disk)
{
	struct member_disk now;
	bool changed = !member_disk_read(&now, disk->path) && member_disk_is_labelled(&now) &&
		       (!member_disk_is_labelled(disk) ||
			uuid_compare(now.label.member, disk->label.member));

	member_disk_free(&now);
	if (!changed)
		return 0;
	return fail(EXIT_BAD_INPUT, "%s is another path to a disk that was just labelled",
		    disk->path);
}

/* A name in /dev can pass to another disk between the scan and the write. */
static bool still_there(const struct member_disk *disk, int fd)
{
	struct label now;

	return !member_disk_is_labelled(disk) || !pool_format_is_known(disk->label.format) ||
	       (!label_read(fd, &now) && now.state == LABEL_WHOLE &&
		!uuid_compare(now.member, disk->label.member));
}

/* A header that cannot be read proves nothing, and may be what the write is to mend. */
static int check_headers(const struct member_disk *disk, int fd)
{
	bool changed = false;

	for (int copy = 0; copy < MEMBER_DISK_COPIES && !changed; copy++) {
		struct copy_header *header = NULL;

		if (disk->knows_header[copy])
			header = label_read_blocks(fd, copy_offset(copy), LABEL_BLOCK);
		changed = header && !stamps_match(stamp_of(header), disk->headers[copy]);
		free(header);
	}
	if (!changed)
		return 0;
	return fail(EXIT_BUSY,
		    "the metadata on %s was changed by another command or host while this one ran",
		    disk->path);
}

int member_disk_check_current(const struct member_disk *disk)
{
	int fd = label_open(disk->path, O_RDONLY), r = fd < 0 ? 0 : check_headers(disk, fd);

	if (fd >= 0)
		close(fd);
	return r;
}

/* Writes @bytes, repeating the @data_bytes of @data, and frees @data. */
static int write_durably(const struct member_disk *disk, uint64_t offset, uint64_t bytes,
			 void *data,
			 size_t data_bytes)
{
	int fd = label_open(disk->path, O_RDWR), error = fd < 0 ? errno : 0;
	int r = error ? 0 : check_headers(disk, fd);

	if (!r && !error && !still_there(disk, fd))
		error = ENODEV;
	while (!r && !error && bytes) {
		ssize_t step = MIN(bytes, data_bytes), written = pwrite(fd, data, step, offset);

		if (written != step)
			error = written < 0 ? errno : EIO;
		offset += step;
		bytes -= step;
	}
	if (!r && !error && fdatasync(fd))
		error = errno;

	if (fd >= 0)
		close(fd);
	free(data);
	return error ? fail(EXIT_FAILED, "cannot write to %s: %s", disk->path, strerror(error)) : r;
}

int member_disk_write_copy(struct member_disk *disk, int copy, uint64_t sequence, const char *text)
{
	size_t length = strlen(text);
	size_t bytes = roundup(sizeof(struct copy_header) + length, LABEL_BLOCK);
	struct copy_header *header = label_new_blocks(bytes);
	struct stamp stamp = { .sequence = sequence };
	int r;

	memcpy(header->magic, COPY_MAGIC, sizeof(header->magic));
	header->length = htole32(length);
	header->sequence = htole64(sequence);
	uuid_copy(header->pool, disk->label.pool);
	memcpy(header->text, text, length);
	stamp.checksum = copy_checksum(header, length);
	header->checksum = htole32(stamp.checksum);

	r = write_durably(disk, copy_offset(copy), bytes, header, bytes);
	if (r == EXIT_BUSY)
		return r;
	disk->copies[copy] = r ? (struct stamp){ 0 } : stamp;
	disk->headers[copy] = stamp;
	disk->knows_header[copy] = !r;
	return r;
}

static int write_label(const struct member_disk *disk, enum label_kind kind)
{
	return write_durably(disk, kind == LABEL_FIRST ? 0 : SPARE_LABEL_OFFSET, LABEL_BLOCK,
			     label_encode(&disk->label, kind), LABEL_BLOCK);
}

/* The label's protective MBR, or firmware, would bring a GPT that was there back to life. */
static int erase_gpt_header(const struct member_disk *disk, uint64_t offset)
{
	void *block = member_disk_read_block(disk, offset);
	bool has_header = block && memmem(block, LABEL_BLOCK, "EFI PART", 8);

	free(block);
	return has_header ? member_disk_zero(disk, offset, LABEL_BLOCK) : 0;
}

int member_disk_write_label(struct member_disk *disk)
{
	uint64_t last = disk->bytes - LABEL_BLOCK;
	int r = erase_gpt_header(disk, LABEL_BLOCK) ?:
		(last < disk->data_end ? 0 : erase_gpt_header(disk, last)) ?:
		write_label(disk, LABEL_FIRST);

	if (!r)
		disk->label.state = LABEL_WHOLE;
	return r;
}

int member_disk_write_spare(struct member_disk *disk)
{
	int r = write_label(disk, LABEL_SPARE);

	disk->label.has_spare = !r;
	return r;
}

int member_disk_erase_label(struct member_disk *disk)
{
	int r = member_disk_zero(disk, 0, LABEL_BLOCK);

	if (!r)
		disk->label = (struct label){ 0 };
	return r;
}

int member_disk_retire(struct member_disk *disk)
{
	return write_label(disk, LABEL_FAREWELL) ?: member_disk_erase_label(disk);
}

void *member_disk_read_block(const struct member_disk *disk, uint64_t offset)
{
	int fd = label_open(disk->path, O_RDONLY);
	void *block = fd < 0 ? NULL : label_read_blocks(fd, offset, LABEL_BLOCK);

	if (fd >= 0)
		close(fd);
	return block;
}

int member_disk_write_block(const struct member_disk *disk, uint64_t offset, const void *block)
{
	return write_durably(disk, offset, LABEL_BLOCK,
			     memcpy(label_new_blocks(LABEL_BLOCK), block, LABEL_BLOCK), LABEL_BLOCK);
}

int member_disk_zero(const struct member_disk *disk, uint64_t offset, uint64_t bytes)
{
	return write_durably(disk, offset, bytes, label_new_blocks(MIB), MIB);
}
