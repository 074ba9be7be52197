/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_BLKPARSE_H
#define ADAPTSTRIPE_TRACE_BLKPARSE_H

#include "trace/reader.h"

extern const struct trace_format blkparse_format;

/* Whether this is one of the lines that blkparse prints besides events. */
bool blkparse_is_commentary(struct trace_reader *reader, const struct fields *fields);

#endif
