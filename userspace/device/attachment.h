/* SPDX-License-Identifier: GPL-2.0-only */
/* Swapping the table of a live striped or linear device for ours, and back. */
#ifndef ADAPTSTRIPE_DEVICE_ATTACHMENT_H
#define ADAPTSTRIPE_DEVICE_ATTACHMENT_H

#include "device/mapper.h"

/* A device that nobody else of ours or of LVM's changes while it is open. */
struct attachment {
	char *name;
	struct mapper_info info;
	struct mapper_table table;
	int lvm_lock;
};

/* @operand is its name, its path, or VG/LV. To be closed either way. */
int attachment_open(struct attachment *device, const char *operand);
void attachment_close(struct attachment *device);

/* Whether all its lines are ours. */
bool attachment_is_made(const struct attachment *device);

/* Fails if a cache in this device could lose data, or if the device is not for users. */
int attachment_check(const struct attachment *device);

/* The path of the lowest device above it that drops flushes, to be freed, or NULL. */
char *attachment_find_flush_dropper(const struct attachment *device);

int attachment_make(const struct attachment *device, struct json_object *settings);

/* The buffer must be empty, and kept so. */
int attachment_undo(const struct attachment *device);

#endif
