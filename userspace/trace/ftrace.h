/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_FTRACE_H
#define ADAPTSTRIPE_TRACE_FTRACE_H

#include "trace/reader.h"

extern const struct trace_format ftrace_format;
extern const struct trace_format perf_format;

void ftrace_take_comment(struct trace_reader *reader, const char *comment);

#endif
