/* SPDX-License-Identifier: GPL-2.0-only */
/* Small text files, as a whole. */
#ifndef ADAPTSTRIPE_BASE_FILE_H
#define ADAPTSTRIPE_BASE_FILE_H

#include <sys/types.h>

/* The text, to be freed, or NULL with errno set. */
char *file_read(const char *path);

/*
 * Replaces the file in one step, durably, and makes its folders if need be.
 * Returns an errno, silently.
 */
int file_replace(const char *path, const char *text, mode_t mode);

#endif
