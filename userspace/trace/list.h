/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef ADAPTSTRIPE_TRACE_LIST_H
#define ADAPTSTRIPE_TRACE_LIST_H

#include "trace/reader.h"

bool list_add(struct trace_reader *reader, struct request_list *list,
	      const struct trace_request *request);
bool request_is_before(const struct trace_request *a, const struct trace_request *b);
void list_sort(struct request_list *list);
/* Sorts the requests and applies the limit. */
void list_trim(struct trace_reader *reader);
void list_forget_volume(struct request_list *list, uint16_t volume);
/* Whether the reader is so far past the limit that the rest of the file can stay unread. */
bool list_has_enough(const struct request_list *list);

#endif
