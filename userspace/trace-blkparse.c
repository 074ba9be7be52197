// SPDX-License-Identifier: GPL-2.0-only
/*
 * The default output of blkparse:
 *
 *   MAJOR,MINOR CPU SEQUENCE SECONDS PID ACTION RWBS [SECTOR + SECTORS] [COMMAND]
 *
 * The requests are the Q events, which are what callers sent, or in a trace
 * that has none, the D events. C events give them their response times.
 */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "number.h"
#include "trace-format.h"

enum { DEVICE, CPU, SEQUENCE, SECONDS, PID, ACTION, RWBS, SECTOR, PLUS, SECTORS };

/* How many requests back a completion looks. It bounds the cost of lost events. */
#define MAX_OPEN 8192

struct event {
	struct trace_record record;
	bool preflush;
	bool data;	/* a read or a write of one sector or more */
	bool other;	/* a discard, or a command passed through to the drive */
};

static bool is_device(const char *text)
{
	size_t major = strspn(text, "0123456789");
	uint64_t minor;

	return major && text[major] == ',' && parse_count(text + major + 1, &minor);
}

static bool recognise(struct trace_reader *reader __always_unused, const struct fields *fields)
{
	return fields->count > RWBS && is_device(fields->at[DEVICE]) &&
	       isalpha((unsigned char)*fields->at[ACTION]);
}

/* An F before the operation is a flush, and one after it is FUA. */
static bool parse_event(struct trace_reader *reader, const struct fields *fields,
			struct event *event)
{
	struct trace_record *record = &event->record;
	const char *rwbs = fields->at[RWBS];
	const char *last = fields->at[fields->count - 1];
	int op;

	if (rwbs[strspn(rwbs, "RWDNFASMEBUrwdnfasmebu")])
		return reader_fault(reader, "'%.40s' is not an RWBS field", rwbs);
	event->preflush = toupper(*rwbs) == 'F';
	rwbs += event->preflush;
	op = toupper(*rwbs);
	record->op = op == 'W' ? TRACE_WRITE : TRACE_READ;
	record->fua = op == 'W' && toupper(rwbs[1]) == 'F';

	if (fields->count > SECTORS && !strcmp(fields->at[PLUS], "+")) {
		if (!reader_count(reader, "sector", fields->at[SECTOR], SECTOR_SIZE,
				  &record->offset) ||
		    !reader_count(reader, "length", fields->at[SECTORS], SECTOR_SIZE,
				  &record->length))
			return false;
	} else if (last[strlen(last) - 1] != ']' ||
		   (fields->count > PLUS && !strchr("[(", *fields->at[PLUS]) &&
		    *fields->at[SECTOR] != '[')) {
		return reader_fault(reader, "the event has no 'SECTOR + SECTORS'");
	}
	event->data = record->length && (op == 'R' || op == 'W');
	event->other = !event->data && (record->length || !event->preflush);
	return true;
}

static bool add_event(struct trace_reader *reader, const struct event *event)
{
	struct trace_record flush = event->record;

	flush.op = TRACE_FLUSH;
	flush.fua = false;
	reader->trace->ignored += event->other;
	return (!event->preflush || reader_add(reader, &flush)) &&
	       (!event->data || reader_add(reader, &event->record));
}

/* Requests are merged and split on their way: one is done when its last sector is. */
static bool completes(const struct event *event, const struct trace_request *request)
{
	const struct trace_record *record = &event->record;
	uint64_t end = request->offset + request->length;

	if (!record->length)
		return request->op == TRACE_FLUSH;
	return event->data && request->op == record->op && end > record->offset &&
	       end - record->offset <= record->length;
}

static void complete(struct trace_reader *reader, const struct event *event)
{
	const struct trace_record *record = &event->record;
	size_t *oldest = &reader->blkparse.oldest_open;
	struct trace *trace = reader->trace;
	double now = record->time - reader->origin;

	while (*oldest < trace->count &&
	       (trace->requests[*oldest].response_ns >= 0 || trace->count - *oldest > MAX_OPEN))
		++*oldest;

	for (size_t i = *oldest; i < trace->count; i++) {
		struct trace_request *request = &trace->requests[i];

		if (request->response_ns >= 0 || !completes(event, request) ||
		    strcmp(reader->volumes[request->volume], record->volume))
			continue;
		request->response_ns = MAX(0, now - request->issue_ns);
		if (request->length == record->length)
			break;
	}
}

/* blkparse names its input files, and ends with statistics for each CPU and in total. */
static bool is_commentary(struct trace_reader *reader, const struct fields *fields)
{
	const char *first = fields->at[0];

	if (!strncasecmp(first, "CPU", 3) || !strcasecmp(first, "Total") ||
	    !strcasecmp(first, "Throughput"))
		reader->blkparse.summary = true;
	return reader->blkparse.summary || !strcasecmp(first, "Input");
}

static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	struct event event = { .record = { .response = -1, .volume = fields->at[DEVICE] } };
	int action;

	if (!is_device(fields->at[DEVICE]) && is_commentary(reader, fields))
		return true;
	if (!recognise(reader, fields))
		return reader_fault(reader, "not an event in blkparse's default layout");
	if (!reader_time(reader, "time", fields->at[SECONDS], &event.record.time))
		return false;

	action = fields->at[ACTION][1] ? 0 : toupper((unsigned char)*fields->at[ACTION]);
	if (action != 'Q' && action != 'C' && (action != 'D' || reader->blkparse.queued))
		return true;
	if (!parse_event(reader, fields, &event))
		return false;
	if (action == 'C') {
		complete(reader, &event);
		return true;
	}

	if (action == 'Q' && !reader->blkparse.queued) {
		reader->blkparse.queued = true;
		reader->blkparse.oldest_open = 0;
		reader->trace->count = 0;
		reader->trace->ignored = 0;
	}
	return add_event(reader, &event);
}

const struct trace_format blkparse_format = {
	.name = "blkparse",
	.time_unit = "s",
	.words = true,
	.recognise = recognise,
	.parse = parse,
};
