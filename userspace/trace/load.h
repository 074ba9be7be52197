/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading a trace from a file in any of the formats. */
#ifndef ADAPTSTRIPE_TRACE_LOAD_H
#define ADAPTSTRIPE_TRACE_LOAD_H

#include "trace/trace.h"

/* On success there is at least one request, and notes have said what was assumed or left out. */
int trace_load(struct trace *trace, const char *path, const struct trace_options *options);

#endif
