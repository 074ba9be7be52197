/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Lines of a text file, however it was saved: gzipped or not, UTF-8, UTF-16 or
 * UTF-32, with or without a byte-order mark, with LF, CRLF or CR. It is read
 * once from front to back, so it may be a pipe. A binary blktrace file counts as
 * the text that blkparse makes of it.
 */
#ifndef ADAPTSTRIPE_TEXTFILE_H
#define ADAPTSTRIPE_TEXTFILE_H

#define TEXTFILE_MAX_LINE 4096

struct textfile;

/* A @path of "-" is standard input. */
int textfile_open(struct textfile **file, const char *path);
void textfile_close(struct textfile *file);

/* Gives the next line without its ending, or NULL at the end. The caller may change it. */
int textfile_read(struct textfile *file, char **line);

/* The number of the line last read, from 1. */
unsigned long textfile_line(const struct textfile *file);

#endif
