/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_RECORD_H
#define ADAPTSTRIPE_TRACE_RECORD_H

#include "trace/reader.h"

void reader_init(struct trace_reader *reader, struct trace *trace,
		 const struct trace_options *options);
void reader_free(struct trace_reader *reader);
bool reader_add(struct trace_reader *reader, const struct trace_record *record);

#endif
