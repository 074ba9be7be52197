/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The bad sectors that stopped a live volume's restripe. The kernel calls a
 * member failing only until its next good request, but these do not pass.
 */
#ifndef ADAPTSTRIPE_DEVICE_BAD_SECTORS_H
#define ADAPTSTRIPE_DEVICE_BAD_SECTORS_H

#include "device/bad-ranges.h"
#include "device/mapper.h"

/* They are kept until the next boot at most. */
void bad_sectors_remember(const struct mapper_info *device, const struct bad_range_list *ranges);
void bad_sectors_forget(const struct mapper_info *device);

/* Adds those that are remembered, if any, to @ranges. */
void bad_sectors_recall(const struct mapper_info *device, struct bad_range_list *ranges);

#endif
