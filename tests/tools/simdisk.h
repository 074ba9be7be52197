/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_H
#define SIMDISK_H

void simdisk_tell(const char *command);
void simdisk_set(const char *path, const char *options);
unsigned long simdisk_changes(const char *path);

#endif
