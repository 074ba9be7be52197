/* SPDX-License-Identifier: GPL-2.0-only */
/* What has to be known of LVM to change the table of a logical volume. */
#ifndef ADAPTSTRIPE_DEVICE_LVM_H
#define ADAPTSTRIPE_DEVICE_LVM_H

#include "device/mapper.h"

/* Whether the device is a hidden part of a snapshot, a mirror, a pool or the like. */
bool lvm_is_internal(const char *name, const struct mapper_info *info);

/*
 * Keeps LVM's commands off the device's volume group until *@fd is closed. It is -1 for a
 * device that is not LVM's.
 */
int lvm_lock(const char *name, const struct mapper_info *info, int *fd);

#endif
