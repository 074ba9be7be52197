/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_COLUMNS_H
#define ADAPTSTRIPE_TRACE_COLUMNS_H

#include "trace/reader.h"

bool columns_parse_row(struct trace_reader *reader, const struct fields *fields,
		       struct trace_record *record);
bool columns_add_row(struct trace_reader *reader, const struct fields *fields);

#endif
