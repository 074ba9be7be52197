/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_SIZE_UNIT_H
#define ADAPTSTRIPE_TRACE_SIZE_UNIT_H

#include "trace/reader.h"

int trace_take_size_unit(struct trace_reader *reader, const char *text);
void size_evidence_add(struct size_evidence *evidence, uint64_t offset, uint64_t length);
/* Settles the units that are still open, and turns offsets and lengths into bytes. */
int trace_scale_sizes(struct trace_reader *reader);

#endif
