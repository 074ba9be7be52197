// SPDX-License-Identifier: GPL-2.0-only
/*
 * The block layer's events, whichever tracer printed them. Completions are kept
 * aside and matched at the end, because each CPU's events may come in a batch.
 */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/events.h"
#include "trace/list.h"

/* How many requests back a completion looks. It bounds the cost of lost events. */
#define MAX_OPEN 8192

bool event_is_device(const char *text)
{
	size_t major = strspn(text, "0123456789");
	uint64_t minor;

	return major && text[major] == ',' && parse_count(text + major + 1, &minor);
}

enum trace_stage event_stage(const char *name)
{
	static const char *const names[STAGE_NONE][4] = {
		[STAGE_QUEUED] = { "Q", "queue", "block_bio_queue" },
		[STAGE_ISSUED] = { "D", "issue", "block_rq_issue" },
		[STAGE_INSERTED] = { "I", "insert", "block_rq_insert" },
		[STAGE_STARTED] = { "block_io_start" },
		[STAGE_REQUEUED] = { "R", "requeue", "block_rq_requeue" },
		[STAGE_COMPLETED] = { "C", "complete", "block_rq_complete", "block_bio_complete" },
	};

	for (enum trace_stage stage = 0; stage < STAGE_NONE; stage++)
		for (size_t i = 0; i < ARRAY_SIZE(*names) && names[stage][i]; i++)
			if (!strcasecmp(name, names[stage][i]))
				return stage;
	return STAGE_NONE;
}

/* An F before the operation is a flush, and one after it is FUA. A Z means zones or zeroes. */
bool event_parse_rwbs(const char *rwbs, struct trace_record *record)
{
	int op;

	if (!*rwbs || rwbs[strspn(rwbs, "RWDNFASMEBUZOCrwdnfasmebuzoc")])
		return false;
	record->preflush = toupper(*rwbs) == 'F';
	rwbs += record->preflush;
	op = toupper(*rwbs);
	record->op = op == 'W' ? TRACE_WRITE : TRACE_READ;
	record->fua = op == 'W' && toupper(rwbs[1]) == 'F';
	record->other = (op != 'R' && op != 'W') || strpbrk(rwbs, "Zz");
	return record->preflush || strchr("RWDNZB", op);
}

/*
 * A command without a place has sector -1. Some tracers show a discard as a read
 * and zeroing as a write; those give themselves away only by their length.
 */
void event_set_range(struct trace_record *record, uint64_t sector, uint64_t bytes)
{
	record->length = bytes;
	record->other |= sector == UINT64_MAX || bytes > TRACE_MAX_LENGTH;
	if (__builtin_mul_overflow(sector, SECTOR_SIZE, &record->offset))
		record->offset = UINT64_MAX;
}

/* An event without a range has at most one number before its brackets. */
static bool check_rangeless(struct trace_reader *reader, const struct fields *fields, int first)
{
	const char *last = fields->at[fields->count - 1];

	if (last[strlen(last) - 1] == ']' &&
	    (fields->count <= first + 1 || strchr("[(", *fields->at[first]) ||
	     strchr("[(", *fields->at[first + 1])))
		return true;
	return reader_fault(reader, "the event has no 'SECTOR + SECTORS'");
}

bool event_parse(struct trace_reader *reader, const struct fields *fields, int rwbs,
		 struct trace_record *record)
{
	uint64_t sector, bytes;
	int plus = rwbs + 1;

	if (!event_parse_rwbs(fields->at[rwbs], record))
		return reader_fault(reader, "'%.40s' is not an RWBS field", fields->at[rwbs]);
	while (plus < fields->count && !strchr("+[", *fields->at[plus]))
		plus++;
	if (plus + 1 >= fields->count || *fields->at[plus] != '+')
		return check_rangeless(reader, fields, rwbs + 1);

	if (!reader_count(reader, "sector", fields->at[plus - 1], 1, &sector) ||
	    !reader_count(reader, "length", fields->at[plus + 1], SECTOR_SIZE, &bytes))
		return false;
	event_set_range(record, sector, bytes);
	return true;
}

/* Completions */

/* The requests that have been issued and have not ended, the oldest first. */
struct open_requests {
	struct trace_request *at[2 * MAX_OPEN];
	size_t first, end;
};

static void open_request(struct open_requests *open, struct trace_request *request)
{
	while (open->first < open->end && request - open->at[open->first] >= MAX_OPEN)
		open->first++;
	if (open->end == ARRAY_SIZE(open->at)) {
		open->end -= open->first;
		memmove(open->at, open->at + open->first, open->end * sizeof(*open->at));
		open->first = 0;
	}
	open->at[open->end++] = request;
}

static void close_request(struct open_requests *open, size_t i)
{
	memmove(open->at + open->first + 1, open->at + open->first,
		(i - open->first) * sizeof(*open->at));
	open->first++;
}

/* Requests are merged and split on their way: one is done when its last sector is. */
static bool covers(const struct trace_request *event, const struct trace_request *request)
{
	uint64_t end = request->offset + request->length;

	if (request->volume != event->volume)
		return false;
	if (!event->length)
		return request->op == TRACE_FLUSH;
	return request->op == event->op && end > event->offset &&
	       end - event->offset <= event->length;
}

/* A request that the driver hands back is issued again, and only that issue counts. */
static void apply_event(struct open_requests *open, const struct trace_request *event)
{
	for (size_t i = open->first; i < open->end; i++) {
		struct trace_request *request = open->at[i];

		if (!covers(event, request))
			continue;
		if (event->stage == STAGE_COMPLETED)
			request->response_ns = event->issue_ns - request->issue_ns;
		else if (request->stage == STAGE_ISSUED)
			request->stage = STAGE_REQUEUED;
		else
			return;
		close_request(open, i);
		if (request->length == event->length)
			return;
	}
}

static void match(struct request_list *requests, const struct request_list *events)
{
	struct open_requests *open = must(calloc(1, sizeof(*open)));
	size_t next = 0, count = requests->count;

	for (size_t i = 0; i < events->count; i++) {
		while (next < count && request_is_before(&requests->at[next], &events->at[i]))
			open_request(open, &requests->at[next++]);
		apply_event(open, &events->at[i]);
	}
	free(open);

	requests->count = 0;
	for (size_t i = 0; i < count; i++)
		if (requests->at[i].stage != STAGE_REQUEUED)
			requests->at[requests->count++] = requests->at[i];
}

static void take_completions_as_requests(struct trace_reader *reader)
{
	struct request_list *list = &reader->requests;
	size_t count = reader->completions.count;

	free(list->at);
	*list = reader->completions;
	reader->completions.at = NULL;
	list->count = 0;
	for (size_t i = 0; i < count; i++) {
		struct trace_volume *volume = reader->volumes[list->at[i].volume];

		if (list->at[i].stage != STAGE_COMPLETED)
			continue;
		if (list->at[i].op == TRACE_OPS) {
			volume->ignored++;
			continue;
		}
		volume->used = true;
		list->at[list->count++] = list->at[i];
	}
	reader->earliest = list->at[0].issue_ns;
	reader->latest = list->at[count - 1].issue_ns;
	reader_remark(reader, "it has only completions, so each request is timed by its end");
}

static void remark_on_gaps(struct trace_reader *reader)
{
	const struct request_list *events = &reader->completions;
	size_t strays = 0;
	bool partial = false;

	for (size_t i = 0; i < events->count; i++)
		strays += events->at[i].op != TRACE_OPS &&
			  !reader->volumes[events->at[i].volume]->used;
	if (strays)
		reader_remark(reader, "leaving out %zu completions on disks that show no requests",
			      strays);
	for (size_t i = 0; i < reader->volume_count; i++)
		partial |= reader->volumes[i]->used && reader->volumes[i]->stage > STAGE_ISSUED;
	if (partial)
		reader_remark(reader,
			      "a disk has no queue or issue events, and its other events may miss requests; record block_rq_issue");
}

void trace_match_completions(struct trace_reader *reader)
{
	list_sort(&reader->completions);
	if (!reader->requests.count && reader->completions.count) {
		take_completions_as_requests(reader);
		return;
	}
	remark_on_gaps(reader);
	if (reader->completions.count) {
		list_sort(&reader->requests);
		match(&reader->requests, &reader->completions);
	}
}
