// SPDX-License-Identifier: GPL-2.0-only
/* The tables with a published layout. A header line that names all columns may reorder them. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "trace/columns.h"
#include "trace/tables.h"
#include "trace/time-unit.h"

/* blkreplay writes headings such as "replay_delay=0". */
static int find_heading(const struct fields *fields, const char *name)
{
	size_t length = strlen(name);

	for (int i = 0; i < fields->count; i++)
		if (strcspn(fields->at[i], "=") == length &&
		    !strncasecmp(fields->at[i], name, length))
			return i;
	return -1;
}

static bool take_header(struct trace_reader *reader, const struct fields *fields)
{
	struct columns columns;

	if (isdigit((unsigned char)*fields->at[0]))
		return false;
	columns = *reader->format->columns;
	for (struct column *column = columns.of; column < columns.of + COLUMN_KINDS; column++) {
		column->position = column->name ? find_heading(fields, column->name) : 0;
		if (column->position < 0)
			return false;
	}
	columns.least = fields->count;
	columns.most = MAX(columns.most, fields->count);
	reader->table.columns = columns;
	return true;
}

static bool recognise_row(struct trace_reader *reader, const struct fields *fields,
			  struct trace_record *record)
{
	return columns_parse_row(reader, fields, record) && !record->other;
}

static bool recognise(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record;

	return take_header(reader, fields) || recognise_row(reader, fields, &record);
}

static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	return take_header(reader, fields) || columns_add_row(reader, fields);
}

const struct trace_format cloudphysics_format = {
	.name = "cloudphysics",
	.time = { "us", TIME_USUAL },
	.columns = &(const struct columns){ {
		[COLUMN_VERSION] = { "version", 0 },
		[COLUMN_TIME] = { "time", 1 },
		[COLUMN_OP] = { "op", 2, STYLE_SCSI },
		[COLUMN_LENGTH] = { "size", 3, .scale = 1 },
		[COLUMN_OFFSET] = { "lbn", 4, .scale = SECTOR_SIZE },
	}, 5, 5 },
	.recognise = recognise,
	.parse = parse,
};

const struct trace_format spc_format = {
	.name = "spc",
	.time = { "s", TIME_FIXED },
	.columns = &(const struct columns){ {
		[COLUMN_DISK] = { "ASU", 0, STYLE_NUMBER },
		[COLUMN_OFFSET] = { "LBA", 1, .scale = SECTOR_SIZE },
		[COLUMN_LENGTH] = { "Size", 2, .scale = 1 },
		[COLUMN_OP] = { "Opcode", 3, STYLE_READ_WRITE },
		[COLUMN_TIME] = { "Timestamp", 4 },
	}, 5, TRACE_MAX_FIELDS },
	.recognise = recognise,
	.parse = parse,
};

const struct trace_format msr_format = {
	.name = "msr",
	.time = { "100ns", TIME_FIXED },
	.columns = &(const struct columns){ {
		[COLUMN_TIME] = { "Timestamp", 0 },
		[COLUMN_HOST] = { "Hostname", 1 },
		[COLUMN_DISK] = { "DiskNumber", 2, STYLE_NUMBER },
		[COLUMN_OP] = { "Type", 3, STYLE_READ_WRITE },
		[COLUMN_OFFSET] = { "Offset", 4, .scale = 1 },
		[COLUMN_LENGTH] = { "Size", 5, .scale = 1 },
		[COLUMN_RESPONSE] = { "ResponseTime", 6 },
	}, 7, 7 },
	.recognise = recognise,
	.parse = parse,
};

/* blkreplay itself needs just four columns, but four alone could be anybody's table. */
#define BLKREPLAY_COLUMNS 4

static bool recognise_blkreplay(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record;

	if (reader->chosen)
		reader->table.columns.least = BLKREPLAY_COLUMNS;
	return take_header(reader, fields) || columns_parse_row(reader, fields, &record);
}

/* Its scripts join files with their notices, and its output has reports between the requests. */
static bool parse_blkreplay(struct trace_reader *reader, const struct fields *fields)
{
	if (take_header(reader, fields)) {
		reader->new_recording = true;
		return true;
	}
	if (fields_are_prose(fields))
		return true;
	reader->table.columns.least = BLKREPLAY_COLUMNS;
	for (enum column_kind kind = 0; kind < COLUMN_KINDS; kind++)
		if (kind != COLUMN_DELAY && kind != COLUMN_RESPONSE)
			reader->table.columns.least = MAX(reader->table.columns.least,
							  reader->table.columns.of[kind].position + 1);
	return columns_add_row(reader, fields);
}

const struct trace_format blkreplay_format = {
	.name = "blkreplay",
	.time = { "s", TIME_FIXED },
	.columns = &(const struct columns){ {
		[COLUMN_TIME] = { "start", 0 },
		[COLUMN_OFFSET] = { "sector", 1, .scale = SECTOR_SIZE },
		[COLUMN_LENGTH] = { "length", 2, .scale = SECTOR_SIZE },
		[COLUMN_OP] = { "op", 3 },
		[COLUMN_DELAY] = { "replay_delay", 4 },
		[COLUMN_RESPONSE] = { "replay_duration", 5 },
	}, 6, 6 },
	.recognise = recognise_blkreplay,
	.parse = parse_blkreplay,
};

/*
 * Alibaba's and Tencent's headings and rows are like those of many other tables.
 * What marks them is a time that is a date in their unit.
 */
static bool recognise_dated(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record;

	if (reader->chosen)
		return recognise(reader, fields);
	return recognise_row(reader, fields, &record) && !reader->fractional &&
	       trace_is_date(record.time * trace_unit_ns(reader->time.unit) / 1e9);
}

const struct trace_format alibaba_format = {
	.name = "alibaba",
	.time = { "us", TIME_FIXED },
	.columns = &(const struct columns){ {
		[COLUMN_DISK] = { "device_id", 0, STYLE_NUMBER },
		[COLUMN_OP] = { "opcode", 1, STYLE_READ_WRITE },
		[COLUMN_OFFSET] = { "offset", 2, .scale = 1 },
		[COLUMN_LENGTH] = { "length", 3, .scale = 1 },
		[COLUMN_TIME] = { "timestamp", 4 },
	}, 5, 5 },
	.recognise = recognise_dated,
	.parse = parse,
};

const struct trace_format tencent_format = {
	.name = "tencent",
	.time = { "s", TIME_FIXED },
	.columns = &(const struct columns){ {
		[COLUMN_TIME] = { "Timestamp", 0 },
		[COLUMN_OFFSET] = { "Offset", 1, .scale = SECTOR_SIZE },
		[COLUMN_LENGTH] = { "Size", 2, .scale = SECTOR_SIZE },
		[COLUMN_OP] = { "IOType", 3, STYLE_IS_WRITE },
		[COLUMN_DISK] = { "VolumeID", 4, STYLE_NUMBER },
	}, 5, 5 },
	.recognise = recognise_dated,
	.parse = parse,
};

/*
 * Almost any five numbers are a row of DiskSim's. With flags other than 0 and 1,
 * or with what could be a row of Tencent's, it takes DiskSim's own blanks too.
 * DiskSim ignores further columns, but those are not taken on trust.
 */
static bool recognise_disksim(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record;

	if (reader->chosen)
		reader->table.columns.most = TRACE_MAX_FIELDS;
	if (take_header(reader, fields))
		return true;
	if (!recognise_row(reader, fields, &record))
		return false;
	if (reader->chosen || fields->separator == ' ')
		return true;
	return (!strcmp(fields->at[4], "0") || !strcmp(fields->at[4], "1")) &&
	       (record.length > 1 || !trace_is_date(record.time));
}

static bool parse_disksim(struct trace_reader *reader, const struct fields *fields)
{
	if (reader->chosen)
		reader->table.columns.most = TRACE_MAX_FIELDS;
	return parse(reader, fields);
}

/*
 * DiskSim itself has milliseconds with a fraction, and sectors. Its descendants
 * write whole ns or us, and some of them bytes.
 */
const struct trace_format disksim_format = {
	.name = "disksim",
	.time = { "ms", TIME_USUAL_IF_FRACTION },
	.columns = &(const struct columns){ {
		[COLUMN_TIME] = { "time", 0 },
		[COLUMN_DISK] = { "volume", 1, STYLE_NUMBER },
		[COLUMN_OFFSET] = { "sector", 2, STYLE_SECTORS },
		[COLUMN_LENGTH] = { "sectors", 3, STYLE_SECTORS },
		[COLUMN_OP] = { "op", 4, STYLE_DISKSIM },
	}, 5, 5 },
	.recognise = recognise_disksim,
	.parse = parse_disksim,
};
