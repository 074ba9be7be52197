// SPDX-License-Identifier: GPL-2.0-only
/* A row of a table: one request a line, and one value a column. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "trace/columns.h"
#include "trace/events.h"
#include "trace/record.h"
#include "trace/size-unit.h"

/* The bits that DiskSim defines. The lowest is set for a read, and the others do not matter here. */
#define DISKSIM_FLAGS 0xf00003ffUL

static bool is_one_of(const char *text, const char *const *words)
{
	while (*words && strcasecmp(text, *words))
		words++;
	return *words;
}

static bool parse_read_write(const char *text, struct trace_record *record)
{
	static const char *const reads[] = { "r", "read", "ra", "rd", NULL };
	static const char *const writes[] = { "w", "write", "wr", NULL };

	record->op = is_one_of(text, reads) ? TRACE_READ : TRACE_WRITE;
	return record->op == TRACE_READ || is_one_of(text, writes);
}

static bool parse_any_op(const char *text, struct trace_record *record)
{
	static const char *const flushes[] = { "flush", "sync", "fsync", "datasync", NULL };
	static const char *const others[] = {
		"discard", "trim", "unmap", "erase", "write_zeroes", "other", NULL
	};

	if (parse_read_write(text, record))
		return true;
	if (is_one_of(text, flushes))
		record->op = TRACE_FLUSH;
	else if (is_one_of(text, others))
		record->other = true;
	else
		return event_parse_rwbs(text, record);
	return true;
}

static bool parse_hex(const char *text, unsigned long allowed, unsigned long *value)
{
	char *end;

	*value = strtoul(text, &end, 16);
	return isxdigit((unsigned char)*text) && !*end && !(*value & ~allowed);
}

static bool parse_scsi(const char *text, struct trace_record *record)
{
	/* READ and WRITE (6), (10), (12) and (16); SYNCHRONIZE CACHE (10) and (16). */
	static const uint8_t reads[] = { 0x08, 0x28, 0xa8, 0x88 };
	static const uint8_t writes[] = { 0x0a, 0x2a, 0xaa, 0x8a };
	static const uint8_t flushes[] = { 0x35, 0x91 };
	unsigned long code;

	if (!parse_hex(text, 0xff, &code))
		return false;
	if (memchr(reads, code, sizeof(reads)))
		record->op = TRACE_READ;
	else if (memchr(writes, code, sizeof(writes)))
		record->op = TRACE_WRITE;
	else if (memchr(flushes, code, sizeof(flushes)))
		record->op = TRACE_FLUSH;
	else
		record->other = true;
	return true;
}

static bool parse_flag(struct trace_reader *reader, const struct column *column, const char *text,
		       struct trace_record *record)
{
	static const char *const set[] = { "1", "true", NULL };
	static const char *const clear[] = { "0", "false", NULL };
	bool is_set = is_one_of(text, set), means_read = column->style == STYLE_IS_READ;

	record->op = is_set == means_read ? TRACE_READ : TRACE_WRITE;
	return is_set || is_one_of(text, clear) ||
	       reader_fault(reader, "%s '%.40s' is neither %d (read) nor %d (write)", column->name,
			    text, means_read, !means_read);
}

static bool parse_op(struct trace_reader *reader, const struct column *column, const char *text,
		     struct trace_record *record)
{
	unsigned long flags;

	switch (column->style) {
	case STYLE_SCSI:
		return parse_scsi(text, record) ||
		       reader_fault(reader, "op '%.40s' is not a SCSI opcode in hex", text);
	case STYLE_DISKSIM:
		if (!parse_hex(text, DISKSIM_FLAGS, &flags))
			return reader_fault(reader,
					    "op '%.40s' is not 1 (read), 0 (write) or other DiskSim flags in hex",
					    text);
		record->op = flags & 1 ? TRACE_READ : TRACE_WRITE;
		return true;
	case STYLE_IS_READ:
	case STYLE_IS_WRITE:
		return parse_flag(reader, column, text, record);
	default:
		if (column->style == STYLE_ANY ? parse_any_op(text, record) :
						 parse_read_write(text, record))
			return true;
		return reader_fault(reader, "operation '%.40s' is neither a read nor a write%s",
				    text, !isdigit((unsigned char)*text) ? "" :
				    "; in --columns, call it is_read or is_write to say what 1 means");
	}
}

/* ISO 8601, as in 2024-05-01T12:00:00.25+02:00, in seconds. */
static bool parse_date(const char *text, long double *time)
{
	long double part = 1;
	struct tm date = { 0 }, zone = { 0 };
	const char *rest = strptime(text, "%Y-%m-%d", &date);

	if (!rest || !*rest || !strchr("Tt ", *rest))
		return false;
	rest = strptime(rest + 1, "%H:%M:%S", &date);
	if (!rest)
		return false;
	*time = timegm(&date);
	if (*rest == '.' || *rest == ',') {
		for (rest++; isdigit((unsigned char)*rest); rest++) {
			part /= 10;
			*time += part * (*rest - '0');
		}
	}
	if (*rest)
		rest = strptime(rest, "%z", &zone);
	*time -= zone.tm_gmtoff;
	return rest && !*rest;
}

static bool parse_time(struct trace_reader *reader, const struct column *column,
		       const struct fields *fields, long double *time)
{
	const char *text = fields->at[column->position];

	if (reader->format->may_have_dates && !reader->started && parse_date(text, time)) {
		reader->time = (struct time_scale){ "s", TIME_FIXED };
		reader->table.dates = true;
	}
	if (reader->table.dates)
		return parse_date(text, time) ||
		       reader_fault(reader, "%s '%.40s' is not a date like the first", column->name,
				    text);
	if (fields->separator != ';' && strchr(text, ','))
		return reader_fault(reader,
				    "%s '%.40s' has a comma, which may part thousands or a fraction; write it with a point",
				    column->name, text);
	reader->fractional |= !!strpbrk(text, ".,");
	return reader_time(reader, column->name, text, time);
}

static bool parse_field(struct trace_reader *reader, enum column_kind kind,
			const struct fields *fields, struct trace_record *record)
{
	long double time;
	const struct column *column = &reader->table.columns.of[kind];
	const char *name = column->name, *text = fields->at[column->position];
	uint64_t count;

	switch (kind) {
	case COLUMN_VERSION:
		return (parse_count(text, &count) && (count == 1 || count == 2)) ||
		       reader_fault(reader, "version '%.40s' is neither 1 nor 2", text);
	case COLUMN_TIME:
		return parse_time(reader, column, fields, &record->time);
	case COLUMN_DELAY:
		if (!reader_signed_time(reader, name, text, &time))
			return false;
		record->time += time;
		return true;
	case COLUMN_RESPONSE:
		if (!*text)
			return true;
		if (!reader_time(reader, name, text, &time))
			return false;
		if (time > 0)
			record->response = time;
		return true;
	case COLUMN_DISK:
		return column->style != STYLE_NUMBER || reader_count(reader, name, text, 1, &count);
	case COLUMN_OFFSET:
		return reader_count(reader, name, text,
				    reader->table.given_offset ?: column->scale ?: 1, &record->offset);
	case COLUMN_LENGTH:
		return reader_count(reader, name, text,
				    reader->table.given_length ?: column->scale ?: 1, &record->length);
	case COLUMN_OP:
		return parse_op(reader, column, text, record);
	default:
		return true;
	}
}

/* NULL if the table or the row has no such field. */
static const char *field_of(const struct trace_reader *reader, const struct fields *fields,
			    enum column_kind kind)
{
	const struct column *column = &reader->table.columns.of[kind];

	return column->name && column->position < fields->count ? fields->at[column->position] : NULL;
}

static bool parse_action(struct trace_reader *reader, const char *text, enum trace_stage *stage)
{
	if (!strncasecmp(text, "block:", 6))
		text += 6;
	*stage = event_stage(text);
	return *stage != STAGE_NONE || !strncasecmp(text, "block_", 6) ||
	       (isalpha((unsigned char)*text) && strlen(text) <= 2) ||
	       reader_fault(reader, "action '%.40s' is not one of blkparse's, such as Q", text);
}

bool columns_parse_row(struct trace_reader *reader, const struct fields *fields,
		     struct trace_record *record)
{
	const struct columns *columns = &reader->table.columns;
	const char *action = field_of(reader, fields, COLUMN_ACTION);

	*record = (struct trace_record){ .response = -1 };
	if (action && !parse_action(reader, action, &record->stage))
		return false;
	if (record->stage == STAGE_NONE)
		return true;
	if (fields->count < columns->least || fields->count > columns->most)
		return reader_fault(reader, "%d fields where there should be %d", fields->count,
				    fields->count < columns->least ? columns->least : columns->most);
	for (enum column_kind kind = 0; kind < COLUMN_KINDS; kind++)
		if (field_of(reader, fields, kind) && !parse_field(reader, kind, fields, record))
			return false;
	return true;
}

bool columns_add_row(struct trace_reader *reader, const struct fields *fields)
{
	const char *host = field_of(reader, fields, COLUMN_HOST);
	struct trace_record record;
	char volume[256];

	if (!columns_parse_row(reader, fields, &record))
		return false;
	if (record.stage == STAGE_NONE)
		return true;

	record.volume = field_of(reader, fields, COLUMN_DISK) ?: "";
	while (record.volume[0] == '0' && isdigit((unsigned char)record.volume[1]))
		record.volume++;
	if (host) {
		snprintf(volume, sizeof(volume), "%.120s/%.120s", host, record.volume);
		for (char *c = volume; *c; c++)
			*c = tolower((unsigned char)*c);
		record.volume = volume;
	}
	if (record.op != TRACE_FLUSH && !record.other && record.length)
		size_evidence_add(&reader->table.evidence, record.offset, record.length);
	return reader_add(reader, &record);
}
