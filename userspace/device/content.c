// SPDX-License-Identifier: GPL-2.0-only
/*
 * libblkid says what is there. Before 2.39 it tells no sizes, and later ones
 * are of the whole file system and not of this device, so those are read from
 * the superblocks here.
 */
#include <blkid.h>
#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/number.h"
#include "device/content-lvm.h"
#include "device/content.h"

#define UNKNOWN CONTENT_SIZE_UNKNOWN

#define EXT_SUPER 1024
#define EXT_NEEDS_RECOVERY 0x04
#define EXT_IS_64BIT 0x80
#define BTRFS_SUPER (64 * KIB)
#define EROFS_SUPER 1024
#define F2FS_SUPER 1024
#define ISO_DESCRIPTOR (32 * KIB)

/* The start of a device, which has every superblock that is read here. */
struct head {
	unsigned char bytes[68 * KIB];
	unsigned int sector_size;
	int fd;
};

static uint64_t little(const struct head *head, size_t offset, size_t width)
{
	uint64_t value = 0;

	while (width--)
		value = value << 8 | head->bytes[offset + width];
	return value;
}

static uint64_t big(const struct head *head, size_t offset, size_t width)
{
	uint64_t value = 0;

	while (width--)
		value = value << 8 | head->bytes[offset++];
	return value;
}

static bool has_text(const struct head *head, size_t offset, const char *text)
{
	return !memcmp(head->bytes + offset, text, strlen(text));
}

static uint64_t times(uint64_t count, uint64_t size)
{
	return __builtin_mul_overflow(count, size, &size) ? UNKNOWN : size;
}

static uint64_t shifted(uint64_t count, uint64_t bits)
{
	return bits < 64 ? times(count, UINT64_C(1) << bits) : UNKNOWN;
}

static uint64_t ext_bytes(const struct head *head)
{
	uint64_t blocks = little(head, EXT_SUPER + 0x04, 4);
	uint64_t features = little(head, EXT_SUPER + 0x60, 4);

	/* The journal may hold a resize. */
	if (features & EXT_NEEDS_RECOVERY)
		return UNKNOWN;
	if (features & EXT_IS_64BIT)
		blocks |= little(head, EXT_SUPER + 0x150, 4) << 32;
	return shifted(blocks, 10 + little(head, EXT_SUPER + 0x18, 4));
}

static uint64_t xfs_bytes(const struct head *head)
{
	return times(big(head, 8, 8), big(head, 4, 4));
}

/* From the item for this device, as a file system may have several. */
static uint64_t btrfs_bytes(const struct head *head)
{
	return little(head, BTRFS_SUPER + 0xc9 + 8, 8);
}

static uint64_t f2fs_bytes(const struct head *head)
{
	return shifted(little(head, F2FS_SUPER + 36, 8), little(head, F2FS_SUPER + 16, 4));
}

static uint64_t erofs_bytes(const struct head *head)
{
	return shifted(little(head, EROFS_SUPER + 36, 4), little(head, EROFS_SUPER + 12, 1));
}

static uint64_t squashfs_bytes(const struct head *head)
{
	return roundup(little(head, 40, 8), 4 * KIB);
}

static uint64_t iso_bytes(const struct head *head)
{
	if (!has_text(head, ISO_DESCRIPTOR, "\1CD001"))
		return UNKNOWN;
	return little(head, ISO_DESCRIPTOR + 80, 4) * little(head, ISO_DESCRIPTOR + 128, 2);
}

static uint64_t fat_bytes(const struct head *head)
{
	return (little(head, 19, 2) ?: little(head, 32, 4)) * little(head, 11, 2);
}

static uint64_t exfat_bytes(const struct head *head)
{
	return shifted(little(head, 72, 8), little(head, 108, 1));
}

/* A copy of the boot sector follows the sectors that it counts. */
static uint64_t ntfs_bytes(const struct head *head)
{
	return times(little(head, 40, 8) + 1, little(head, 11, 2));
}

/* The signature ends the first page, and the header has the number of the last. */
static uint64_t swap_bytes(const struct head *head)
{
	for (size_t page = 4 * KIB; page <= 64 * KIB; page *= 2)
		if (has_text(head, page - 10, "SWAPSPACE2") && little(head, 1024, 4) == 1)
			return (little(head, 1028, 4) + 1) * page;
	return UNKNOWN;
}

static uint64_t lvm_bytes(const struct head *head)
{
	return content_lvm_bytes(head->fd);
}

/* Up to the backup header: the kernel ignores a table that claims more than the device has. */
static uint64_t gpt_bytes(const struct head *head)
{
	if (!has_text(head, head->sector_size, "EFI PART"))
		return UNKNOWN;
	return times(little(head, head->sector_size + 32, 8) + 1, head->sector_size);
}

/* LUKS, md and their like hide what they hold, or keep metadata at the end. */
static uint64_t size_of(const char *type, const struct head *head)
{
	static const struct {
		const char *type;
		uint64_t (*bytes)(const struct head *head);
	} known[] = {
		{ "ext2", ext_bytes }, { "ext3", ext_bytes }, { "ext4", ext_bytes },
		{ "ext4dev", ext_bytes }, { "jbd", ext_bytes }, { "xfs", xfs_bytes },
		{ "btrfs", btrfs_bytes }, { "f2fs", f2fs_bytes }, { "erofs", erofs_bytes },
		{ "squashfs", squashfs_bytes }, { "iso9660", iso_bytes }, { "vfat", fat_bytes },
		{ "exfat", exfat_bytes }, { "ntfs", ntfs_bytes }, { "swap", swap_bytes },
		{ "LVM2_member", lvm_bytes }, { "gpt", gpt_bytes },
	};

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (!strcmp(type, known[i].type))
			return known[i].bytes(head) ?: UNKNOWN;
	return UNKNOWN;
}

static void keep_furthest(struct content *content, const char *type, uint64_t bytes)
{
	if (bytes <= content->bytes)
		return;
	snprintf(content->type, sizeof(content->type), "%s", type);
	content->bytes = bytes;
}

static void measure_partitions(blkid_probe probe, const struct head *head, struct content *content)
{
	blkid_partlist list = blkid_probe_get_partitions(probe);
	blkid_parttable table = list ? blkid_partlist_get_table(list) : NULL;
	const char *type = table ? blkid_parttable_get_type(table) : NULL;

	if (!type)
		return;
	if (!strcmp(type, "gpt"))
		keep_furthest(content, type, size_of(type, head));
	for (int i = 0; i < blkid_partlist_numof_partitions(list); i++) {
		blkid_partition partition = blkid_partlist_get_partition(list, i);

		keep_furthest(content, type, times(blkid_partition_get_start(partition) +
						   blkid_partition_get_size(partition), SECTOR_SIZE));
	}
}

/* libblkid knows these only once it has read structures that may lie anywhere. */
static void measure_by_name(const struct head *head, struct content *content)
{
	if (has_text(head, 3, "NTFS    "))
		keep_furthest(content, "ntfs", size_of("ntfs", head));
	if (has_text(head, 3, "-FVE-FS-"))
		keep_furthest(content, "BitLocker", UNKNOWN);
}

int content_measure(int fd, unsigned int sector_size, struct content *content)
{
	struct head head = { .sector_size = sector_size, .fd = fd };
	const char *type;
	blkid_probe probe;
	int r;

	*content = (struct content){ 0 };
	if (pread(fd, head.bytes, sizeof(head.bytes), 0) < 0)
		return errno;
	measure_by_name(&head, content);

	probe = must(blkid_new_probe());
	r = blkid_probe_set_device(probe, fd, 0, 0) ?: blkid_probe_set_sectorsize(probe, sector_size);
	while (!r && !(r = blkid_do_probe(probe)))
		if (!blkid_probe_lookup_value(probe, "TYPE", &type, NULL))
			keep_furthest(content, type, size_of(type, &head));
	if (r > 0)
		measure_partitions(probe, &head, content);
	blkid_free_probe(probe);
	return r < 0 ? EIO : 0;
}
