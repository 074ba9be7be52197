/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_TEXT_H
#define ADAPTSTRIPE_TRACE_TEXT_H

#include "trace/reader.h"

int trace_choose_format(struct trace_reader *reader);
int trace_read_text(struct trace_reader *reader, struct source *source);

#endif
