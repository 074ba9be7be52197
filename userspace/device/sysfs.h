/* SPDX-License-Identifier: GPL-2.0-only */
/* Single values from sysfs, which are read too often to look a device up for each. */
#ifndef ADAPTSTRIPE_DEVICE_SYSFS_H
#define ADAPTSTRIPE_DEVICE_SYSFS_H

#include <stdbool.h>
#include <sys/types.h>

/* The first line of a file, or of one in the device's folder in sysfs, to be freed, or NULL. */
char *blockdev_read_line(const char *path);
char *blockdev_attribute(dev_t dev, const char *name);

bool blockdev_attribute_starts(dev_t dev, const char *name, const char *prefix);

#endif
