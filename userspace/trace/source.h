/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The bytes of a trace file, which may be compressed with gzip, xz, zstd or
 * bzip2, and may be the only file in a tar archive. It is read once from front
 * to back, so it may be a pipe. Reading a large one draws a progress bar.
 */
#ifndef ADAPTSTRIPE_TRACE_SOURCE_H
#define ADAPTSTRIPE_TRACE_SOURCE_H

#include <stddef.h>

struct source;

/* A @path of "-" is standard input. */
int source_open(struct source **source, const char *path);
void source_close(struct source *source);

/* Before the first read: the first bytes, and how many they are. */
size_t source_peek(const struct source *source, const void **bytes);

/* Gives less than @size only at the end. A NULL @buffer skips the bytes. */
int source_read(struct source *source, void *buffer, size_t size, size_t *got);

#endif
