/* SPDX-License-Identifier: GPL-2.0-only */
/* Paths that lead to the same device after a reboot. */
#ifndef ADAPTSTRIPE_DEVICE_STABLE_NAME_H
#define ADAPTSTRIPE_DEVICE_STABLE_NAME_H

#include <sys/types.h>

/* To be freed. NULL if the device has no name that goes with the storage and not with its place. */
char *stable_name(dev_t dev);

#endif
