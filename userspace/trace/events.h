/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_EVENTS_H
#define ADAPTSTRIPE_TRACE_EVENTS_H

#include "trace/reader.h"

bool event_is_device(const char *text);
/* Of one of blkparse's actions, or of a tracepoint's name. */
enum trace_stage event_stage(const char *name);
bool event_parse_rwbs(const char *rwbs, struct trace_record *record);
/* Takes "RWBS ... SECTOR + SECTORS ... [COMMAND]", from field @rwbs on. */
bool event_parse(struct trace_reader *reader, const struct fields *fields, int rwbs,
		 struct trace_record *record);
void event_set_range(struct trace_record *record, uint64_t sector, uint64_t bytes);
void trace_match_completions(struct trace_reader *reader);

#endif
