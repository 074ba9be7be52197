// SPDX-License-Identifier: GPL-2.0-only
/*
 * The formats with one request a line and one value a column. Each is a list
 * of columns. A header line that names them all may also reorder them.
 */
#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "number.h"
#include "trace-format.h"

enum column_kind {
	COLUMN_VERSION,
	COLUMN_TIME,
	COLUMN_DELAY,		/* added to the time */
	COLUMN_RESPONSE,	/* 0 means not measured */
	COLUMN_HOST,
	COLUMN_DISK,
	COLUMN_OFFSET,
	COLUMN_LENGTH,
	COLUMN_OP_WORD,
	COLUMN_OP_SCSI,
	COLUMN_OP_READ_FLAG,
	COLUMN_ANY_MORE,	/* last and nameless: further fields are allowed */
};

struct column {
	const char *name;
	enum column_kind kind;
	unsigned int scale;	/* bytes for each unit of an offset or a length */
};

struct row {
	struct trace_record record;
	const char *host;
	uint64_t disk;
	bool ignored;
};

static bool parse_op_word(struct trace_reader *reader, const char *text, struct row *row)
{
	if (!strcasecmp(text, "r") || !strcasecmp(text, "ra") || !strcasecmp(text, "read"))
		row->record.op = TRACE_READ;
	else if (!strcasecmp(text, "w") || !strcasecmp(text, "write"))
		row->record.op = TRACE_WRITE;
	else
		return reader_fault(reader, "operation '%.40s' is neither a read nor a write",
				    text);
	return true;
}

static bool parse_op_scsi(struct trace_reader *reader, const char *text, struct row *row)
{
	/* READ and WRITE (6), (10), (12) and (16); SYNCHRONIZE CACHE (10) and (16). */
	static const uint8_t reads[] = { 0x08, 0x28, 0xa8, 0x88 };
	static const uint8_t writes[] = { 0x0a, 0x2a, 0xaa, 0x8a };
	static const uint8_t flushes[] = { 0x35, 0x91 };
	char *end;
	unsigned long code;

	code = strtoul(text, &end, 16);
	if (!isxdigit((unsigned char)*text) || *end || code > 0xff)
		return reader_fault(reader, "op '%.40s' is not a SCSI opcode in hex", text);

	if (memchr(reads, code, sizeof(reads)))
		row->record.op = TRACE_READ;
	else if (memchr(writes, code, sizeof(writes)))
		row->record.op = TRACE_WRITE;
	else if (memchr(flushes, code, sizeof(flushes)))
		row->record.op = TRACE_FLUSH;
	else
		row->ignored = true;
	return true;
}

static bool parse_field(struct trace_reader *reader, const struct column *column, const char *text,
			struct row *row)
{
	long double time;
	struct trace_record *record = &row->record;
	const char *name = column->name;
	uint64_t count;

	switch (column->kind) {
	case COLUMN_VERSION:
		return (parse_count(text, &count) && (count == 1 || count == 2)) ||
		       reader_fault(reader, "version '%.40s' is neither 1 nor 2", text);
	case COLUMN_TIME:
	case COLUMN_DELAY:
		if (!reader_time(reader, name, text, &time))
			return false;
		record->time += time;
		reader->fractional |= !!strpbrk(text, ".,");
		return true;
	case COLUMN_RESPONSE:
		if (!reader_time(reader, name, text, &time))
			return false;
		if (time > 0)
			record->response = time;
		return true;
	case COLUMN_HOST:
		row->host = text;
		return true;
	case COLUMN_DISK:
		return reader_count(reader, name, text, 1, &row->disk);
	case COLUMN_OFFSET:
		return reader_count(reader, name, text, column->scale, &record->offset);
	case COLUMN_LENGTH:
		return reader_count(reader, name, text, column->scale, &record->length);
	case COLUMN_OP_WORD:
		return parse_op_word(reader, text, row);
	case COLUMN_OP_SCSI:
		return parse_op_scsi(reader, text, row);
	case COLUMN_OP_READ_FLAG:
		record->op = *text == '1' ? TRACE_READ : TRACE_WRITE;
		return !strcmp(text, "0") || !strcmp(text, "1") ||
		       reader_fault(reader, "%s '%.40s' is neither 1 (read) nor 0 (write)", name,
				    text);
	default:
		return true;
	}
}

static bool parse_row(struct trace_reader *reader, const struct fields *fields, struct row *row)
{
	const struct column *columns = reader->format->columns;
	bool named = reader->columns.named;
	int count = 0, expected;

	while (columns[count].name)
		count++;
	expected = named ? reader->columns.count : count;
	if (fields->count < expected ||
	    (fields->count > expected && columns[count].kind != COLUMN_ANY_MORE))
		return reader_fault(reader, "%d fields where there should be %d", fields->count,
				    expected);

	*row = (struct row){ .record.response = -1, .host = "" };
	for (int i = 0; i < count; i++)
		if (!parse_field(reader, &columns[i],
				 fields->at[named ? reader->columns.position[i] : i], row))
			return false;
	return true;
}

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

static bool is_header(const struct column *column, const struct fields *fields)
{
	for (; column->name; column++)
		if (find_heading(fields, column->name) < 0)
			return false;
	return true;
}

static bool recognise(struct trace_reader *reader, const struct fields *fields)
{
	struct row row;

	return is_header(reader->format->columns, fields) ||
	       (parse_row(reader, fields, &row) && !row.ignored);
}

static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	const struct column *columns = reader->format->columns;
	char volume[128];
	struct row row;

	if (!isdigit((unsigned char)*fields->at[0]) && is_header(columns, fields)) {
		for (int i = 0; columns[i].name; i++)
			reader->columns.position[i] = find_heading(fields, columns[i].name);
		reader->columns.count = fields->count;
		reader->columns.named = true;
		return true;
	}

	if (!parse_row(reader, fields, &row))
		return false;
	if (row.ignored) {
		reader->trace->ignored++;
		return true;
	}
	if (*row.host || row.disk) {
		snprintf(volume, sizeof(volume), "%.100s %" PRIu64, row.host, row.disk);
		for (char *c = volume; *c; c++)
			*c = tolower((unsigned char)*c);
		row.record.volume = volume;
	}
	return reader_add(reader, &row.record);
}

const struct trace_format cloudphysics_format = {
	.name = "cloudphysics",
	.time_unit = "us",
	.time_rule = TIME_USUAL,
	.columns = (const struct column[]){
		{ "version", COLUMN_VERSION, 0 },
		{ "time", COLUMN_TIME, 0 },
		{ "op", COLUMN_OP_SCSI, 0 },
		{ "size", COLUMN_LENGTH, 1 },
		{ "lbn", COLUMN_OFFSET, SECTOR_SIZE },
		{ 0 }
	},
	.recognise = recognise,
	.parse = parse,
};

const struct trace_format blkreplay_format = {
	.name = "blkreplay",
	.time_unit = "s",
	.columns = (const struct column[]){
		{ "start", COLUMN_TIME, 0 },
		{ "sector", COLUMN_OFFSET, SECTOR_SIZE },
		{ "length", COLUMN_LENGTH, SECTOR_SIZE },
		{ "op", COLUMN_OP_WORD, 0 },
		{ "replay_delay", COLUMN_DELAY, 0 },
		{ "replay_duration", COLUMN_RESPONSE, 0 },
		{ 0 }
	},
	.recognise = recognise,
	.parse = parse,
};

/* DiskSim itself has milliseconds with a fraction; its descendants write whole ns or us. */
const struct trace_format disksim_format = {
	.name = "disksim",
	.time_unit = "ms",
	.time_rule = TIME_USUAL_IF_FRACTION,
	.columns = (const struct column[]){
		{ "time", COLUMN_TIME, 0 },
		{ "volume", COLUMN_DISK, 0 },
		{ "sector", COLUMN_OFFSET, SECTOR_SIZE },
		{ "sectors", COLUMN_LENGTH, SECTOR_SIZE },
		{ "op", COLUMN_OP_READ_FLAG, 0 },
		{ 0 }
	},
	.recognise = recognise,
	.parse = parse,
};

const struct trace_format spc_format = {
	.name = "spc",
	.time_unit = "s",
	.columns = (const struct column[]){
		{ "ASU", COLUMN_DISK, 0 },
		{ "LBA", COLUMN_OFFSET, SECTOR_SIZE },
		{ "Size", COLUMN_LENGTH, 1 },
		{ "Opcode", COLUMN_OP_WORD, 0 },
		{ "Timestamp", COLUMN_TIME, 0 },
		{ NULL, COLUMN_ANY_MORE, 0 }
	},
	.recognise = recognise,
	.parse = parse,
};

const struct trace_format msr_format = {
	.name = "msr",
	.time_unit = "100ns",
	.columns = (const struct column[]){
		{ "Timestamp", COLUMN_TIME, 0 },
		{ "Hostname", COLUMN_HOST, 0 },
		{ "DiskNumber", COLUMN_DISK, 0 },
		{ "Type", COLUMN_OP_WORD, 0 },
		{ "Offset", COLUMN_OFFSET, 1 },
		{ "Size", COLUMN_LENGTH, 1 },
		{ "ResponseTime", COLUMN_RESPONSE, 0 },
		{ 0 }
	},
	.recognise = recognise,
	.parse = parse,
};
