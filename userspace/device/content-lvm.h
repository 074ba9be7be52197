/* SPDX-License-Identifier: GPL-2.0-only */
/* The size of an LVM physical volume. */
#ifndef ADAPTSTRIPE_DEVICE_CONTENT_LVM_H
#define ADAPTSTRIPE_DEVICE_CONTENT_LVM_H

#include <stdint.h>

/* The bytes of @fd that LVM counts on, or 0 if they cannot be told. */
uint64_t content_lvm_bytes(int fd);

#endif
