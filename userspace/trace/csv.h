/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_CSV_H
#define ADAPTSTRIPE_TRACE_CSV_H

#include "trace/reader.h"

extern const struct trace_format csv_format;

int csv_take_columns(struct trace_reader *reader, const char *list);
bool csv_is_header(const char *line);
/* These two set the reader's format if @row is the first under @header, or fits --columns. */
bool csv_start_under(struct trace_reader *reader, const char *header, const char *row);
bool csv_start_given(struct trace_reader *reader, const char *row);

#endif
