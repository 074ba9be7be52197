// SPDX-License-Identifier: GPL-2.0-only
/* A trace in text: finding its format, and passing it the lines. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/biosnoop.h"
#include "trace/blkparse.h"
#include "trace/csv.h"
#include "trace/fio.h"
#include "trace/ftrace.h"
#include "trace/list.h"
#include "trace/tables.h"
#include "trace/text.h"
#include "trace/textfile.h"

#define MAX_TITLE_LINES 200

#define FORMAT_NAMES \
	"alibaba, biosnoop, blkparse, blkreplay, cloudphysics, csv, disksim, fio, ftrace, msr, perf, spc or tencent"

static const struct trace_format *const formats[] = {
	&alibaba_format, &biosnoop_format, &blkparse_format, &blkreplay_format,
	&cloudphysics_format, &csv_format, &disksim_format, &fio_format, &ftrace_format,
	&msr_format, &perf_format, &spc_format, &tencent_format,
};

/* The search for the first line of a known format. */
struct search {
	int titles;
	char *header;		/* the last line that could be a table's header */
	char *suspect;		/* the first one that is no title */
	uint32_t suspect_line;
};

int trace_choose_format(struct trace_reader *reader)
{
	const struct trace_options *options = reader->options;
	const char *name = options->format ?: options->columns ? "csv" : NULL;

	if (!name)
		return 0;
	if (!strcasecmp(name, "blktrace"))
		name = "blkparse";
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++)
		if (!strcasecmp(name, formats[i]->name))
			reader->chosen = formats[i];
	if (!reader->chosen)
		return fail(EXIT_USAGE, "format '%s' is not %s", name, FORMAT_NAMES);
	if (options->columns && reader->chosen != &csv_format)
		return fail(EXIT_USAGE, "--columns describes a format of its own; leave out --format");
	return options->columns ? csv_take_columns(reader, options->columns) : 0;
}

/*
 * A damaged first request must not pass for a title. Requests are mostly numbers,
 * but an event, or a row of a @table that names its columns, may have much text.
 */
static bool is_suspect(const char *line, bool table)
{
	static const char separators[] = " \t,;|\"";
	bool event = strstr(line, " + ");
	int words = 0, numbers = 0;

	for (line += strspn(line, separators); *line; line += strspn(line, separators)) {
		words++;
		numbers += !!isdigit((unsigned char)*line);
		line += strcspn(line, separators);
	}
	return numbers >= 2 && (2 * numbers > words || table || (event && numbers > 3));
}

/* Blank, or a comment. A request that starts with a spreadsheet's #REF! is neither. */
static bool is_blank(const char *line)
{
	line += strspn(line, " \t,;\"\x1a");
	if (*line != '#')
		return !*line;
	return line[1] == ' ' || !is_suspect(line, isupper((unsigned char)line[1]) &&
						   strcspn(line, "!?/") < strcspn(line, " \t,;"));
}

static int parse_line(struct trace_reader *reader, char *line)
{
	struct fields fields;

	fields_split(&fields, line, reader->separator);
	return !fields.count || reader->format->parse(reader, &fields) ? 0 : reader_fail(reader);
}

static bool recognises(const struct trace_reader *reader, const struct trace_format *format,
		       const char *line)
{
	struct trace trace;
	struct trace_reader scratch = { .trace = &trace, .options = reader->options };
	char *copy = must(strdup(line));
	struct fields fields;
	bool known;

	scratch.chosen = reader->chosen;
	reader_set_format(&scratch, format);
	fields_split(&fields, copy, format->separator);
	known = fields.count && format->recognise && format->recognise(&scratch, &fields);
	free(copy);
	return known;
}

/* Sets reader->format if @line is the first of one. */
static int try_formats(struct trace_reader *reader, const char *line)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if ((reader->chosen && reader->chosen != formats[i]) ||
		    !recognises(reader, formats[i], line))
			continue;
		if (reader->format)
			return fail(EXIT_BAD_INPUT, "%s: line %u could be %s or %s; give --format",
				    reader->trace->path, reader->line, reader->format->name,
				    formats[i]->name);
		reader_set_format(reader, formats[i]);
	}
	return 0;
}

static bool take_header(const struct trace_reader *reader, struct search *search, const char *line)
{
	if ((reader->chosen && reader->chosen != &csv_format) || reader->options->columns)
		return false;
	line += strspn(line, " #");
	if (!csv_is_header(line))
		return false;
	free(search->header);
	search->header = must(strdup(line));
	return true;
}

/* What stands above a header is a title, even if it is a date or other numbers. */
static void clear_suspect(struct trace_reader *reader, struct search *search)
{
	if (search->suspect)
		reader_remark(reader, "skipping the text above the header, with the numbers in line %u",
			      search->suspect_line);
	free(search->suspect);
	search->suspect = NULL;
}

static int search_line(struct trace_reader *reader, struct search *search, const char *line)
{
	int r;

	if (is_blank(line)) {
		ftrace_take_comment(reader, line);
		if (!search->suspect)
			take_header(reader, search, line);
		return 0;
	}
	if (reader->options->columns ? csv_start_given(reader, line) :
	    search->header && csv_start_under(reader, search->header, line))
		return 0;
	r = try_formats(reader, line);
	if (take_header(reader, search, line))
		clear_suspect(reader, search);
	if (r || reader->format)
		return r;

	search->titles++;
	if (!search->suspect && is_suspect(line, search->header || reader->options->columns)) {
		search->suspect = must(strdup(line));
		search->suspect_line = reader->line;
	}
	return 0;
}

static int fail_search(struct trace_reader *reader, struct search *search)
{
	const char *path = reader->trace->path;

	if (!search->suspect && search->titles <= !!search->header)
		return fail(EXIT_BAD_INPUT, "%s holds no requests", path);
	if (!search->suspect)
		return fail(EXIT_BAD_INPUT,
			    "%s is not a trace: no line up to line %u is %s; --columns describes another table",
			    path, reader->line, reader->chosen ? reader->chosen->name : FORMAT_NAMES);

	reader->line = search->suspect_line;
	if (!reader->format && search->header)
		return fail(EXIT_BAD_INPUT,
			    "%s: line %u: '%.60s' does not fit the header above it; --columns names the columns",
			    path, reader->line, search->suspect);
	if (!reader->format && reader->chosen && (reader->chosen->recognise || reader->options->columns))
		reader_set_format(reader, reader->chosen);
	if (!reader->format)
		return fail(EXIT_BAD_INPUT,
			    "%s: line %u: '%.60s' is not %s; --format will say why, and --columns describes another table",
			    path, reader->line, search->suspect,
			    reader->chosen ? "under a header that names its columns" : FORMAT_NAMES);
	return parse_line(reader, search->suspect) ?:
	       fail(EXIT_BAD_INPUT, "%s: line %u: not a read or a write in %s", path, reader->line,
		    reader->trace->format);
}

/* A terminal shows the ^C that ended a tracer, at the start of whatever line came next. */
static int next_line(struct trace_reader *reader, struct textfile *file, char **line)
{
	int r = textfile_read(file, line);

	if (!r && *line && !strncmp(*line, "^C", 2))
		*line += 2;
	reader->line = textfile_line(file);
	return r;
}

/* Leaves the format's first line in *@line. */
static int find_format(struct trace_reader *reader, struct textfile *file, char **line)
{
	struct search search = { 0 };
	int r;

	do {
		r = next_line(reader, file, line);
		if (!r && *line)
			r = search_line(reader, &search, *line);
	} while (!r && *line && !reader->format && search.titles < MAX_TITLE_LINES);
	if (!r && (!reader->format || search.suspect))
		r = fail_search(reader, &search);
	free(search.suspect);
	free(search.header);
	return r;
}

int trace_read_text(struct trace_reader *reader, struct source *source)
{
	struct textfile *file;
	char *line;
	int r = textfile_open(&file, source, reader->trace->path);

	if (r)
		return r;
	r = find_format(reader, file, &line);
	while (!r && line && !list_has_enough(&reader->requests))
		r = (is_blank(line) ? 0 : parse_line(reader, line)) ?: next_line(reader, file, &line);
	if (!r && line)
		reader_remark(reader, "not reading beyond line %u, which is far past the limit",
			      reader->line - 1);
	textfile_close(file);
	return r;
}
