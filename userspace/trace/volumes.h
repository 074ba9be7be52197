/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_VOLUMES_H
#define ADAPTSTRIPE_TRACE_VOLUMES_H

#include "trace/reader.h"

struct trace_volume *reader_volume(struct trace_reader *reader, const char *name);
void reader_free_volumes(struct trace_reader *reader);
int trace_join_volumes(struct trace_reader *reader);

#endif
