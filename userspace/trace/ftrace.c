// SPDX-License-Identifier: GPL-2.0-only
/*
 * Block tracepoints as ftrace, trace-cmd report and perf script print them:
 *
 *   ... SECONDS: [block:]EVENT: MAJOR,MINOR RWBS [BYTES] [(CDB)] SECTOR + SECTORS ...
 *   ... SECONDS: EVENT: dev=N sector=N nr_sector=N ... rwbs=RWBS ...       raw fields
 *   ... SECONDS: MAJOR,MINOR [CGROUP] ACTION RWBS [SECTOR + SECTORS] ...   the blk tracer
 *
 * What comes before the time stamp depends on the options, and is not looked at.
 * Other events and call chains may stand between those of the block layer.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "trace/events.h"
#include "trace/ftrace.h"
#include "trace/record.h"

#define DIGITS "0123456789"
#define MINOR_BITS 20

/* The name in a field such as "block:block_rq_issue:", with its colon, or NULL. */
static char *event_name(char *field)
{
	if (!strncasecmp(field, "block:", 6))
		field += 6;
	return !strncasecmp(field, "block_", 6) && field[strlen(field) - 1] == ':' ? field : NULL;
}

static int find_event(const struct fields *fields)
{
	for (int i = 0; i < fields->count; i++)
		if (event_name(fields->at[i]))
			return i;
	return -1;
}

/* "12.345678:", to a microsecond or better. */
static bool is_seconds(const char *field)
{
	const char *point = field + strspn(field, DIGITS);
	size_t decimals = *point == '.' ? strspn(point + 1, DIGITS) : 0;

	return point > field && decimals >= 6 && !strcmp(point + 1 + decimals, ":");
}

static int find_seconds(const struct fields *fields)
{
	for (int i = 0; i + 1 < fields->count; i++)
		if (is_seconds(fields->at[i]))
			return i;
	return -1;
}

/* perf puts the subsystem before an event's name. */
static bool is_perf(const struct fields *fields)
{
	int event = find_event(fields);

	if (event >= 0)
		return event_name(fields->at[event]) != fields->at[event];
	event = find_seconds(fields) + 1;
	return event && strchr(fields->at[event], ':') != strrchr(fields->at[event], ':');
}

static bool is_event(const struct fields *fields)
{
	int event = find_event(fields);

	if (event < 0)
		return find_seconds(fields) >= 0;
	return event + 1 < fields->count && (event_is_device(fields->at[event + 1]) ||
					     !strncasecmp(fields->at[event + 1], "dev=", 4));
}

/* "CPU:0 [LOST 5 EVENTS]", "CPU:0 [5 EVENTS DROPPED]", or "... PERF_RECORD_LOST lost 5". */
static bool take_loss(struct trace_reader *reader, const struct fields *fields)
{
	uint64_t count = 1;
	int first = strncasecmp(fields->at[0], "CPU:", 4) ? fields_find(fields, "PERF_RECORD_LOST") :
		    fields->count > 2 && *fields->at[1] == '[' ? 1 : -1;

	if (first < 0)
		return false;
	for (int i = first; i < fields->count; i++)
		parse_count(fields->at[i] + (*fields->at[i] == '['), &count);
	reader->lost += count;
	return true;
}

static bool recognise_ftrace(struct trace_reader *reader, const struct fields *fields)
{
	return (is_event(fields) && (reader->chosen || !is_perf(fields))) ||
	       (!strncasecmp(fields->at[0], "CPU:", 4) && take_loss(reader, fields));
}

static bool recognise_perf(struct trace_reader *reader, const struct fields *fields)
{
	return is_event(fields) && (reader->chosen || is_perf(fields));
}

/* A ring buffer that is full overwrites its oldest events. */
void ftrace_take_comment(struct trace_reader *reader, const char *comment)
{
	uint64_t kept, written;

	if (sscanf(comment, " # entries-in-buffer/entries-written: %" SCNu64 "/%" SCNu64, &kept,
		   &written) == 2 && written > kept)
		reader->lost += written - kept;
}

/* The last field before @end that is "SECONDS:", "123us+:" or a clock's count; 0 without one. */
static bool parse_time(struct trace_reader *reader, const struct fields *fields, int end,
		       long double *time)
{
	*time = 0;
	while (end--) {
		char *field = fields->at[end], *rest = field + strspn(field, DIGITS ".");
		bool latency = !strncasecmp(rest, "us", 2);

		if (rest == field || (!latency && !strchr(rest, ':')))
			continue;
		if (!latency && strcmp(rest, ":"))
			return reader_fault(reader, "time '%.40s' is not in seconds", field);
		*rest = '\0';
		if (!reader_time(reader, "time", field, time))
			return false;
		if (latency)
			*time /= 1e6;
		return latency || strchr(field, '.') || reader->options->time_unit ||
		       reader_fault(reader,
				    "time '%.40s' is the count of some clock; give --time-unit",
				    field);
	}
	return !reader->started || reader->latest <= 0 ||
	       reader_fault(reader, "the event has no time stamp");
}

static const char *raw_field(const struct fields *fields, int first, const char *key)
{
	for (int i = first; i < fields->count; i++)
		if (!strncasecmp(fields->at[i], key, strlen(key)))
			return fields->at[i] + strlen(key);
	return "";
}

static bool add_raw(struct trace_reader *reader, const struct fields *fields, int first,
		    struct trace_record record)
{
	const char *rwbs = raw_field(fields, first, "rwbs=");
	uint64_t number, sector, bytes;
	char device[48];

	record.volume = raw_field(fields, first, "dev=");
	if (!event_is_device(record.volume)) {
		if (!reader_count(reader, "dev", record.volume, 1, &number))
			return false;
		sprintf(device, "%" PRIu64 ",%" PRIu64, number >> MINOR_BITS,
			number % (1 << MINOR_BITS));
		record.volume = device;
	}
	if (!event_parse_rwbs(rwbs, &record))
		return reader_fault(reader, "'%.40s' is not an RWBS field", rwbs);
	if (!reader_count(reader, "sector", raw_field(fields, first, "sector="), 1, &sector) ||
	    !reader_count(reader, "nr_sector", raw_field(fields, first, "nr_sector="), SECTOR_SIZE,
			  &bytes))
		return false;
	event_set_range(&record, sector, bytes);
	return reader_add(reader, &record);
}

static bool parse_tracepoint(struct trace_reader *reader, const struct fields *fields, int event)
{
	struct trace_record record = { .response = -1 };
	char *name = event_name(fields->at[event]);

	name[strlen(name) - 1] = '\0';
	record.stage = event_stage(name);
	if (record.stage == STAGE_NONE)
		return true;
	if (!parse_time(reader, fields, event, &record.time))
		return false;
	if (*raw_field(fields, event, "dev="))
		return add_raw(reader, fields, event, record);
	if (event + 2 >= fields->count || !event_is_device(fields->at[event + 1]))
		return reader_fault(reader, "%.40s has no 'MAJOR,MINOR RWBS' after it", name);
	record.volume = fields->at[event + 1];
	return event_parse(reader, fields, event + 2, &record) && reader_add(reader, &record);
}

static bool fault_nameless(struct trace_reader *reader)
{
	return reader_fault(reader, "the event has no name such as block_rq_issue");
}

static bool parse_blk_tracer(struct trace_reader *reader, const struct fields *fields, int device)
{
	struct trace_record record = { .response = -1, .volume = fields->at[device] };
	int action = device + 1;

	action += action < fields->count && strpbrk(fields->at[action], "/,<");
	if (action + 1 >= fields->count || !event_parse_rwbs(fields->at[action + 1], &record))
		return fault_nameless(reader);
	record.stage = event_stage(fields->at[action]);
	return record.stage == STAGE_NONE ||
	       (parse_time(reader, fields, device, &record.time) &&
		event_parse(reader, fields, action + 1, &record) && reader_add(reader, &record));
}

/* Whether it has "SECTOR + SECTORS", but no "SUBSYSTEM_NAME:" to say that it is another event. */
static bool has_stray_range(const struct fields *fields)
{
	int plus = fields_find(fields, "+");
	uint64_t number;

	for (int i = 0; i < plus; i++)
		if (strchr(fields->at[i], '_') && fields->at[i][strlen(fields->at[i]) - 1] == ':' &&
		    !strcasestr(fields->at[i], "block_"))
			return false;
	return plus > 0 && parse_count(fields->at[plus - 1], &number);
}

static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	int event = find_event(fields);

	if (event >= 0)
		return parse_tracepoint(reader, fields, event);
	event = find_seconds(fields) + 1;
	if (event && event_is_device(fields->at[event]))
		return parse_blk_tracer(reader, fields, event);
	return take_loss(reader, fields) || !has_stray_range(fields) || fault_nameless(reader);
}

const struct trace_format ftrace_format = {
	.name = "ftrace",
	.time = { "s", TIME_FIXED },
	.separator = ' ',
	.recognise = recognise_ftrace,
	.parse = parse,
};

const struct trace_format perf_format = {
	.name = "perf",
	.time = { "s", TIME_FIXED },
	.separator = ' ',
	.recognise = recognise_perf,
	.parse = parse,
};
