/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef AS_AREA_H
#define AS_AREA_H

#include <linux/blkdev.h>

#define AS_MAX_MEMBERS 1024

/* The sectors of one device that a table line uses. */
struct as_area {
	struct block_device *bdev;
	sector_t start, sectors;
};

/* Why no line can use @area, or NULL. */
static inline const char *as_area_unfit(struct as_area area)
{
	sector_t size = bdev_nr_sectors(area.bdev);

	if (bdev_is_zoned(area.bdev))
		return "Zoned devices cannot be members";
	if (area.start > size || size - area.start < area.sectors)
		return "A member is too small for its offset and its share";
	return NULL;
}

/* Members with smaller sectors can serve larger ones. */
static inline void as_limits_raise_sector_size(struct queue_limits *limits, unsigned int bytes)
{
	limits->logical_block_size = max_t(unsigned int, limits->logical_block_size, bytes);
	limits->physical_block_size = max(limits->physical_block_size, bytes);
	limits->io_min = max(limits->io_min, bytes);
}

/* Also through different partitions of one disk. */
static inline bool as_areas_overlap(struct as_area a, struct as_area b)
{
	a.start += get_start_sect(a.bdev);
	b.start += get_start_sect(b.bdev);
	return a.bdev->bd_disk == b.bdev->bd_disk &&
	       max(a.start, b.start) < min(a.start + a.sectors, b.start + b.sectors);
}

#endif
