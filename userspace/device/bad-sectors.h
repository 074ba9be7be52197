/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The bad sectors that stopped a live volume's restripe. The kernel calls a
 * member failing only until its next good request, but these do not pass.
 */
#ifndef ADAPTSTRIPE_BAD_SECTORS_H
#define ADAPTSTRIPE_BAD_SECTORS_H

#include "device/bad-ranges.h"
#include "device/volume.h"

/* They are kept until the next boot at most. */
void bad_sectors_remember(const struct mapper_info *device, const struct gap_list *gaps);
void bad_sectors_forget(const struct mapper_info *device);

/* Shows a member that has them as failing, until its count of errors is cleared. */
void bad_sectors_mark(struct volume *volume);

#endif
