// SPDX-License-Identifier: GPL-2.0-only
/*
 * The default output of blkparse and btrace:
 *
 *   MAJOR,MINOR CPU SEQUENCE SECONDS PID ACTION RWBS [SECTOR + SECTORS] [COMMAND]
 *
 * ftrace's option blk_classic gives the same without the sequence number.
 */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "trace/blkparse.h"
#include "trace/events.h"
#include "trace/record.h"

/* From the time stamp. */
enum { SECONDS, PID, ACTION, RWBS };

static int time_position(const struct fields *fields)
{
	return fields->count > 2 && strchr(fields->at[2], '.') ? 2 : 3;
}

static bool recognise(struct trace_reader *reader __always_unused, const struct fields *fields)
{
	int time = time_position(fields);

	return fields->count > time + RWBS && event_is_device(fields->at[0]) &&
	       isalpha((unsigned char)*fields->at[time + ACTION]);
}

/* With -s there is "NAME (PID)" for each program, and with -h "NAME (PID, ...)". */
static bool starts_summary(const struct fields *fields)
{
	const char *first = fields->at[0], *last = fields->at[fields->count - 1];
	const char *bracket = strrchr(last, '(');

	if (!strncasecmp(first, "CPU", 3) || !strncasecmp(first, "Total", 5) ||
	    !strncasecmp(first, "Throughput", 10))
		return true;
	return !strcmp(last, "...)") ||
	       (bracket && isdigit((unsigned char)bracket[1]) &&
		!strcmp(bracket + 1 + strspn(bracket + 1, "0123456789"), ")"));
}

bool blkparse_is_commentary(struct trace_reader *reader, const struct fields *fields)
{
	uint64_t skips;

	if (fields_find(fields, "+") >= 0)
		return false;
	if (fields->count > 1 && !strcasecmp(fields->at[0], "Skips:") &&
	    parse_count(fields->at[1], &skips))
		reader->lost += skips;
	if (starts_summary(fields))
		reader->blkparse.summary = true;
	else if (isdigit((unsigned char)*fields->at[0]))
		return false;
	return reader->blkparse.summary;
}

static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record = { .response = -1, .volume = fields->at[0] };
	int time = time_position(fields);

	if (!recognise(reader, fields))
		return blkparse_is_commentary(reader, fields) || fields_are_prose(fields) ||
		       reader_fault(reader,
				    "not an event in blkparse's default layout; --columns describes another");
	reader->new_recording |= reader->blkparse.summary;
	reader->blkparse.summary = false;
	if (!reader_time(reader, "time", fields->at[time], &record.time))
		return false;

	record.stage = event_stage(fields->at[time + ACTION]);
	return record.stage == STAGE_NONE ||
	       (event_parse(reader, fields, time + RWBS, &record) && reader_add(reader, &record));
}

const struct trace_format blkparse_format = {
	.name = "blkparse",
	.time = { "s", TIME_FIXED },
	.separator = ' ',
	.recognise = recognise,
	.parse = parse,
};
