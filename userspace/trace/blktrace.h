/* SPDX-License-Identifier: GPL-2.0-only */
/* blktrace's binary output: one stream, or a set with a file NAME.blktrace.N for each CPU. */
#ifndef ADAPTSTRIPE_TRACE_BLKTRACE_H
#define ADAPTSTRIPE_TRACE_BLKTRACE_H

#include "trace/reader.h"

/* If @name is no file but the NAME of a set, one of that set's files, to be freed. Else NULL. */
char *blktrace_first_file(const char *name);

bool blktrace_recognise(const struct source *source, const char *path);

/* Reads @source, which is open on @path, and the rest of its set. */
int blktrace_read(struct trace_reader *reader, struct source *source, const char *path);

#endif
