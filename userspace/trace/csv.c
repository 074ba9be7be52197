// SPDX-License-Identifier: GPL-2.0-only
/* Any other table, with its columns named by a header line or by the user. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/blkparse.h"
#include "trace/columns.h"
#include "trace/csv.h"
#include "trace/headings.h"
#include "trace/tables.h"
#include "trace/textfile.h"
#include "trace/time-unit.h"

#define SEPARATORS ";,\t| "

/* An offset, a length and an operation. */
#define FEWEST_COLUMNS 3

struct split_line {
	struct fields fields;
	char text[TEXTFILE_MAX_LINE + 1];
};

static const struct fields *split(struct split_line *line, const char *text, char separator)
{
	snprintf(line->text, sizeof(line->text), "%s", text);
	fields_split(&line->fields, line->text, separator);
	return &line->fields;
}

/* A row may leave off what comes after these. */
static void count_fields(struct columns *columns, int most)
{
	columns->least = 0;
	columns->most = most;
	for (enum column_kind kind = 0; kind < COLUMN_KINDS; kind++)
		if (columns->of[kind].name && kind != COLUMN_RESPONSE)
			columns->least = MAX(columns->least, columns->of[kind].position + 1);
}

/* Beside an operation, "action" is a stage of blkparse's. Alone, it is the operation. */
static bool is_complete(struct columns *columns)
{
	struct column *of = columns->of;

	if (!of[COLUMN_OP].name) {
		of[COLUMN_OP] = of[COLUMN_ACTION];
		of[COLUMN_ACTION] = (struct column){ 0 };
	}
	return of[COLUMN_OP].name && of[COLUMN_OFFSET].name && of[COLUMN_LENGTH].name;
}

static bool parse_header(const struct fields *fields, struct columns *columns)
{
	size_t ranks[COLUMN_KINDS] = { 0 };

	*columns = (struct columns){ 0 };
	if (fields->count < FEWEST_COLUMNS)
		return false;
	for (int i = 0; i < fields->count; i++) {
		struct heading heading = heading_parse(fields->at[i]);
		struct column *column = &columns->of[heading.kind];

		if (!heading.kind || (column->name && ranks[heading.kind] <= heading.rank))
			continue;
		*column = heading.column;
		column->position = i;
		ranks[heading.kind] = heading.rank;
	}
	if (!is_complete(columns))
		return false;
	count_fields(columns, fields->count);
	return true;
}

int csv_take_columns(struct trace_reader *reader, const char *list)
{
	struct columns *columns = &reader->table.columns;
	struct split_line line;
	const struct fields *names = split(&line, list, ',');

	for (int i = 0; i < names->count; i++) {
		struct heading heading = heading_parse(names->at[i]);

		if (!*names->at[i] || !strcmp(names->at[i], "-"))
			continue;
		if (!heading.kind)
			return fail(EXIT_USAGE,
				    "--columns: '%s' is not time, offset, sector, length, bytes, sectors, op, is_read, is_write, disk, host, response, action or -",
				    names->at[i]);
		if (columns->of[heading.kind].name)
			return fail(EXIT_USAGE, "--columns: '%s' is a second %s; write - for one",
				    names->at[i], heading.column.name);
		heading.column.position = i;
		columns->of[heading.kind] = heading.column;
	}
	if (!is_complete(columns))
		return fail(EXIT_USAGE,
			    "--columns needs an offset, a length and an op, as in time_ms,-,op,sector,bytes");
	count_fields(columns, TRACE_MAX_FIELDS);
	return 0;
}

static void start(struct trace_reader *reader, char separator)
{
	const struct column *of = reader->table.columns.of;

	reader_set_format(reader, &csv_format);
	reader->separator = separator;
	if (of[COLUMN_TIME].unit)
		reader->time = (struct time_scale){ of[COLUMN_TIME].unit, TIME_FIXED };
	if (of[COLUMN_RESPONSE].unit)
		reader->response_unit_ns = trace_unit_ns(of[COLUMN_RESPONSE].unit);
}

/* Whether this has numbers where a request has them. Reading it will say if the rest is bad. */
static bool is_row(const struct columns *columns, const struct fields *fields)
{
	return fields->count >= columns->least &&
	       (isdigit((unsigned char)*fields->at[columns->of[COLUMN_OFFSET].position]) ||
		isdigit((unsigned char)*fields->at[columns->of[COLUMN_LENGTH].position]));
}

bool csv_start_given(struct trace_reader *reader, const char *row)
{
	struct split_line line;

	for (const char *separator = SEPARATORS; *separator; separator++) {
		struct trace_reader scratch = *reader;
		struct trace_record record;

		scratch.format = &csv_format;
		if (columns_parse_row(&scratch, split(&line, row, *separator), &record) &&
		    is_row(&reader->table.columns, &line.fields)) {
			start(reader, *separator);
			return true;
		}
	}
	return false;
}

bool csv_is_header(const char *text)
{
	struct columns columns;
	struct split_line line;

	for (const char *separator = SEPARATORS; *separator; separator++)
		if (parse_header(split(&line, text, *separator), &columns))
			return true;
	return false;
}

/* Whether the header puts its columns where @format has them, and @row is one of that format. */
static bool has_layout_of(const struct trace_reader *reader, const struct trace_format *format,
			  const struct fields *row)
{
	struct trace_reader scratch = *reader;
	struct trace trace;

	for (enum column_kind kind = 0; kind < COLUMN_KINDS; kind++) {
		const struct column *ours = &reader->table.columns.of[kind];
		const struct column *theirs = &format->columns->of[kind];

		if (ours->name && (!theirs->name || ours->position != theirs->position))
			return false;
	}
	scratch.trace = &trace;
	scratch.chosen = NULL;
	reader_set_format(&scratch, format);
	return format->recognise(&scratch, row);
}

/*
 * The headings say what they can, and the format the rest. Unless the headings
 * are its @own, the likeness may be chance, so the values must bear out its units.
 */
static void take_layout_of(struct trace_reader *reader, const struct trace_format *format, bool own)
{
	struct columns *columns = &reader->table.columns;

	reader->trace->format = format->name;
	if (!columns->of[COLUMN_TIME].unit) {
		reader->time = format->time;
		if (!own && !strcmp(format->time.unit, "s"))
			reader->time.rule = TIME_USUAL_IF_FRACTION;
	}
	for (enum column_kind kind = 0; kind < COLUMN_KINDS; kind++) {
		const struct column *theirs = &format->columns->of[kind];
		struct column *column = &columns->of[kind];

		if (!column->scale && (kind != COLUMN_OP || !column->style) &&
		    (own || theirs->scale != SECTOR_SIZE) &&
		    (!column->name || theirs->style != STYLE_READ_WRITE))
			*column = *theirs;
	}
	count_fields(columns, MAX(columns->most, format->columns->most));
}

static bool has_headings_of(const struct trace_format *format, const struct fields *header)
{
	for (enum column_kind kind = 0; kind < COLUMN_KINDS; kind++)
		if (format->columns->of[kind].name &&
		    fields_find(header, format->columns->of[kind].name) < 0)
			return false;
	return true;
}

/* People put headings of their own over a published layout. Some are too plain to go by that. */
static const struct trace_format *find_layout(const struct trace_reader *reader,
					      const struct fields *header, const struct fields *row)
{
	static const struct {
		const struct trace_format *format;
		bool plain;
	} layouts[] = {
		{ &blkreplay_format, false }, { &cloudphysics_format, false },
		{ &disksim_format, false }, { &msr_format, false }, { &spc_format, false },
		{ &alibaba_format, true }, { &tencent_format, true },
	};

	for (size_t i = 0; i < ARRAY_SIZE(layouts); i++)
		if (has_layout_of(reader, layouts[i].format, row) &&
		    (!layouts[i].plain || has_headings_of(layouts[i].format, header)))
			return layouts[i].format;
	return NULL;
}

static void settle_columns(struct trace_reader *reader, const struct fields *header,
			   const struct fields *row)
{
	const struct trace_format *layout = reader->chosen ? NULL : find_layout(reader, header, row);
	struct column *of = reader->table.columns.of;

	if (layout) {
		take_layout_of(reader, layout, has_headings_of(layout, header));
		return;
	}
	if (of[COLUMN_RESPONSE].name && !of[COLUMN_RESPONSE].unit) {
		reader_remark(reader,
			      "not using the column '%.40s', which names no unit; --columns can, as in response_ms",
			      header->at[of[COLUMN_RESPONSE].position]);
		of[COLUMN_RESPONSE].name = NULL;
	}
	if (!of[COLUMN_TIME].name)
		reader_remark(reader,
			      "no heading names a time, so all requests come at once; --columns can name one");
}

bool csv_start_under(struct trace_reader *reader, const char *header, const char *row)
{
	struct split_line above, below;
	struct columns columns;

	for (const char *separator = SEPARATORS; *separator; separator++) {
		if (!parse_header(split(&above, header, *separator), &columns) ||
		    !is_row(&columns, split(&below, row, *separator)))
			continue;
		/* Between blanks, a heading of two words or an empty field would shift the rest. */
		if (*separator == ' ')
			columns.least = columns.most;
		if (below.fields.count < columns.least || below.fields.count > columns.most)
			continue;
		reader->table.header = columns;
		reader->table.columns = columns;
		start(reader, *separator);
		settle_columns(reader, &above.fields, &below.fields);
		return true;
	}
	return false;
}

static bool same_columns(const struct columns *a, const struct columns *b)
{
	for (const struct column *x = a->of, *y = b->of; x < a->of + COLUMN_KINDS; x++, y++)
		if (x->name != y->name || x->position != y->position || x->style != y->style ||
		    x->scale != y->scale || x->unit != y->unit)
			return false;
	return true;
}

static bool is_words(const struct fields *fields)
{
	for (int i = 0; i < fields->count; i++)
		if (isdigit((unsigned char)*fields->at[i]))
			return false;
	return fields->count > 1;
}

/* Files that were joined repeat their header, and blkparse -f still prints its summary. */
static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record;
	struct columns columns;

	if (reader->options->columns) {
		if (columns_parse_row(reader, fields, &record) &&
		    is_row(&reader->table.columns, fields))
			reader->blkparse.summary = false;
		else if (blkparse_is_commentary(reader, fields) || is_words(fields))
			return true;
	} else if (!is_row(&reader->table.columns, fields) && parse_header(fields, &columns)) {
		return same_columns(&columns, &reader->table.header) ||
		       reader_fault(reader, "this header differs from the first; split the file");
	}
	return columns_add_row(reader, fields);
}

/* It is found by a header together with the row below, so no single line is recognised. */
const struct trace_format csv_format = {
	.name = "csv",
	.time = { "s", TIME_UNKNOWN },
	.may_have_dates = true,
	.parse = parse,
};
