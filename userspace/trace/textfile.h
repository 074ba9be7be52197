/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Lines of a text file, however it was saved: UTF-8, UTF-16 or UTF-32, with or
 * without a byte-order mark, with LF, CRLF or CR.
 */
#ifndef ADAPTSTRIPE_TRACE_TEXTFILE_H
#define ADAPTSTRIPE_TRACE_TEXTFILE_H

#include "trace/source.h"

#define TEXTFILE_MAX_LINE 4096

struct textfile;

/* @source stays the caller's. @path is for messages. */
int textfile_open(struct textfile **file, struct source *source, const char *path);
void textfile_close(struct textfile *file);

/* Gives the next line without its ending, or NULL at the end. The caller may change it. */
int textfile_read(struct textfile *file, char **line);

/* The number of the line last read, from 1. */
unsigned long textfile_line(const struct textfile *file);

#endif
