// SPDX-License-Identifier: GPL-2.0-only
/*
 * The requests while they are read. A file need not be in order of time, so
 * under a limit the list is sorted and cut whenever it has grown well past it.
 */
#include <math.h>
#include <stdlib.h>

#include "base/diag.h"
#include "base/memory.h"
#include "trace/list.h"

/* A request, and the most that sorting, replay or advice adds for each. */
#define BYTES_PER_REQUEST 96

/* Traces up to this size are taken without asking how much memory there is. */
#define FIRST_CAPACITY 4096

/* No request is still under way after so many later ones have come. */
#define SLACK 65536

/* After so many requests in a row that are past the limit, the rest will be too. */
#define LOOKAHEAD 1000000

/* By time, then as in the file. One line can be a flush and then a write. */
static int compare_requests(const void *left, const void *right)
{
	const struct trace_request *a = left, *b = right;

	if (a->issue_ns != b->issue_ns)
		return a->issue_ns < b->issue_ns ? -1 : 1;
	if (a->line != b->line)
		return a->line < b->line ? -1 : 1;
	return b->op - a->op;
}

bool request_is_before(const struct trace_request *a, const struct trace_request *b)
{
	return compare_requests(a, b) < 0;
}

void list_sort(struct request_list *list)
{
	for (size_t i = 1; i < list->count; i++) {
		if (list->at[i].issue_ns < list->at[i - 1].issue_ns) {
			qsort(list->at, list->count, sizeof(*list->at), compare_requests);
			return;
		}
	}
}

/* A limit does not move the volumes: each stays as long as all of its requests need. */
static void cut_off(struct trace_reader *reader, const struct trace_request *request)
{
	struct trace_request *furthest = &reader->volumes[request->volume]->furthest;

	if (request->offset + request->length > furthest->offset + furthest->length)
		*furthest = *request;
}

void list_trim(struct trace_reader *reader)
{
	struct request_list *list = &reader->requests;
	uint64_t limit = reader->options->limit;

	list_sort(list);
	if (!limit || list->count <= limit)
		return;
	while (list->count > limit)
		cut_off(reader, &list->at[--list->count]);
	list->cutoff = list->at[limit - 1].issue_ns;
}

static bool fault_full(struct trace_reader *reader)
{
	size_t held = reader->requests.count;

	reader->full = true;
	return reader_fault(reader,
			    "is too large for memory: the %s that is free was full after %zu requests; give --limit %zu or less to take only the first ones",
			    human_size(reader->room * BYTES_PER_REQUEST).text, held,
			    MAX(held / 2, 1));
}

/* Memory is overcommitted, so an allocation that succeeds proves nothing. */
static bool grow(struct trace_reader *reader, struct request_list *list)
{
	size_t taken = reader->requests.capacity + reader->completions.capacity;
	size_t more = MAX(list->capacity / 4, FIRST_CAPACITY);
	struct trace_request *grown;

	if (list->capacity) {
		if (!reader->room)
			reader->room = memory_available() / BYTES_PER_REQUEST;
		if (taken >= reader->room)
			return fault_full(reader);
		more = MIN(more, reader->room - taken);
	}
	grown = reallocarray(list->at, list->capacity + more, sizeof(*grown));
	if (!grown) {
		reader->room = taken;
		return fault_full(reader);
	}
	list->at = grown;
	list->capacity += more;
	return true;
}

bool list_add(struct trace_reader *reader, struct request_list *list,
	      const struct trace_request *request)
{
	uint64_t limit = reader->options->limit;

	list->offered++;
	if (list == &reader->completions) {
		if (reader->requests.late > SLACK)
			return true;
	} else if (limit && list->count > limit && list->count - limit >= MAX(limit / 4, SLACK)) {
		list_trim(reader);
	}

	if (request->issue_ns >= list->cutoff) {
		cut_off(reader, request);
		list->late++;
		return true;
	}
	list->late = 0;
	if (list->count == list->capacity && !grow(reader, list))
		return false;
	list->at[list->count++] = *request;
	return true;
}

void list_forget_volume(struct request_list *list, uint16_t volume)
{
	size_t count = list->count;

	list->count = 0;
	for (size_t i = 0; i < count; i++)
		if (list->at[i].volume != volume)
			list->at[list->count++] = list->at[i];
	list->offered -= count - list->count;
	list->cutoff = INFINITY;
}

bool list_has_enough(const struct request_list *list)
{
	return list->late >= LOOKAHEAD;
}
