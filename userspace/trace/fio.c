// SPDX-License-Identifier: GPL-2.0-only
/*
 * fio's iolog. After the line "fio version N iolog", each line is
 *
 *   FILE ACTION [OFFSET LENGTH]                  in version 2
 *   MICROSECONDS FILE ACTION [OFFSET LENGTH]     in version 3
 *
 * In version 2 only the action "wait" moves the clock. Each file is a volume.
 */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "trace/fio.h"
#include "trace/record.h"

static bool recognise(struct trace_reader *reader __always_unused, const struct fields *fields)
{
	return fields->count == 4 && !strcasecmp(fields->at[0], "fio") &&
	       !strcasecmp(fields->at[1], "version") && !strcasecmp(fields->at[3], "iolog");
}

static bool parse_header(struct trace_reader *reader, const char *version)
{
	if (strcmp(version, "2") && strcmp(version, "3"))
		return reader_fault(reader, "version '%.40s' is neither 2 nor 3", version);
	/* fio appends to an old log. */
	reader->new_recording = true;
	reader->fio.clock = 0;
	reader->fio.version = *version - '0';
	return true;
}

static bool parse_action(struct trace_reader *reader, const char *file, char *const *words,
			 bool ranged)
{
	struct trace_record record = { .time = reader->fio.clock, .response = -1, .volume = file };
	const char *action = words[0];

	if (ranged && (!reader_count(reader, "offset", words[1], 1, &record.offset) ||
		       !reader_count(reader, "length", words[2], 1, &record.length)))
		return false;

	if (!strcasecmp(action, "add") || !strcasecmp(action, "open") ||
	    !strcasecmp(action, "close"))
		return true;
	if (!strcasecmp(action, "sync") || !strcasecmp(action, "datasync")) {
		record.op = TRACE_FLUSH;
		return reader_add(reader, &record);
	}
	if (!ranged)
		return reader_fault(reader, "action '%.40s' has no offset and length", action);

	if (!strcasecmp(action, "read") || !strcasecmp(action, "write")) {
		record.op = strcasecmp(action, "read") ? TRACE_WRITE : TRACE_READ;
		return reader_add(reader, &record);
	}
	if (!strcasecmp(action, "trim") || !strcasecmp(action, "sync_file_range")) {
		record.other = true;
		return reader_add(reader, &record);
	}
	if (strcasecmp(action, "wait") || reader->fio.version != 2)
		return reader_fault(reader, "version %d has no action '%.40s'", reader->fio.version,
				    action);
	reader->fio.clock += record.offset;
	return true;
}

/* A file's name may have blanks in it, so the action is found from the end. */
static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	int stamped = reader->fio.version == 3;
	bool ranged = !isalpha((unsigned char)*fields->at[fields->count - 1]);
	int action = fields->count - (ranged ? 3 : 1);

	if (recognise(reader, fields))
		return parse_header(reader, fields->at[2]);
	if (!reader->fio.version)
		return reader_fault(reader, "'fio version N iolog' must come first");
	if (action <= stamped)
		return reader_fault(reader, "%d fields where there should be %d or %d",
				    fields->count, 2 + stamped, 4 + stamped);
	if (stamped && !reader_time(reader, "time", fields->at[0], &reader->fio.clock))
		return false;
	return parse_action(reader, fields_join(fields, stamped, action), fields->at + action,
			    ranged);
}

const struct trace_format fio_format = {
	.name = "fio",
	.time = { "us", TIME_FIXED },
	.separator = ' ',
	.recognise = recognise,
	.parse = parse,
};
