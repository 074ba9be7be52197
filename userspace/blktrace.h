/* SPDX-License-Identifier: GPL-2.0-only */
/* blktrace's binary files, which blkparse turns into text. */
#ifndef ADAPTSTRIPE_BLKTRACE_H
#define ADAPTSTRIPE_BLKTRACE_H

/*
 * If @path is such a file, sets *@fd to a file with its text, and otherwise to
 * -1. One of the form NAME.blktrace.N brings in those of the other CPUs.
 */
int blktrace_convert(const char *path, int *fd);

#endif
