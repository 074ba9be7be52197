/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_LINK_H
#define SIMDISK_LINK_H

#include <linux/types.h>

#define NR_SHARED_LINKS 8

u64 link_cross(unsigned int link, u64 mb_s, u64 bytes, u64 ready);

#endif
