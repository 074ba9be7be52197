/* SPDX-License-Identifier: GPL-2.0-only */
/* The table of a volume that takes whole devices, with no labels. */
#ifndef ADAPTSTRIPE_DEVICE_WHOLE_DISK_TABLE_H
#define ADAPTSTRIPE_DEVICE_WHOLE_DISK_TABLE_H

#include "device/blockdev.h"
#include "device/mapper.h"

/* Checks @unit against the members, and gives the bytes that the volume uses of each. */
int whole_disk_table_measure(const struct blockdev *members, size_t count, uint64_t unit,
			     uint64_t *each);

/* @settings is the optional part of each line: "NARGS KEY VALUE...". */
void whole_disk_table_build(struct mapper_table *table, const struct blockdev *members,
			    size_t count,
			    uint64_t unit, uint64_t each, const char *settings);

/* Fails if a member holds any remains of a pool. */
int whole_disk_check_no_pool(const struct blockdev *members, size_t count);

/* Makes the device, with a UUID that says how it was made. */
int whole_disk_create(const char *name, const struct mapper_table *table);

#endif
