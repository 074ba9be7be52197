// SPDX-License-Identifier: GPL-2.0-only
/* Reading a trace: finding its format, passing it the lines, and putting the result in order. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "diag.h"
#include "number.h"
#include "textfile.h"
#include "trace-format.h"

/* Each volume starts on such a boundary, so that its requests keep their alignment. */
#define VOLUME_ALIGNMENT MIB
#define MAX_TITLE_LINES 200

#define FORMAT_NAMES "blkparse, blkreplay, cloudphysics, disksim, fio, msr or spc"

static const struct trace_format *const formats[] = {
	&blkparse_format, &blkreplay_format, &cloudphysics_format, &disksim_format,
	&fio_format, &msr_format, &spc_format,
};

/* The search for the first line of a known format. */
struct search {
	const struct trace_format *only;	/* the user's choice, if any */
	char *suspect;				/* an earlier line that is no title */
	uint32_t suspect_line;
};

/* A damaged first request must not pass for a title. Requests are mostly numbers. */
static bool looks_like_request(const char *line)
{
	static const char separators[] = " \t,;\"";
	int words = 0, numbers = 0;

	for (line += strspn(line, separators); *line; line += strspn(line, separators)) {
		words++;
		numbers += !!isdigit((unsigned char)*line);
		line += strcspn(line, separators);
	}
	return numbers >= 2 && 2 * numbers > words;
}

/* Blank, or a comment. A request that starts with a spreadsheet's #REF! is neither. */
static bool is_blank(const char *line)
{
	line += strspn(line, " \t,;\"\x1a");
	return !*line || (*line == '#' && (line[1] == ' ' || !looks_like_request(line)));
}

static int fail_line(const struct trace_reader *reader)
{
	return fail(EXIT_BAD_INPUT, "%s: line %u: %s (read as %s)", reader->trace->path,
		    reader->line, reader->fault, reader->format->name);
}

static int parse_line(struct trace_reader *reader, char *line)
{
	struct fields fields;

	fields_split(&fields, line, reader->format->words);
	return !fields.count || reader->format->parse(reader, &fields) ? 0 : fail_line(reader);
}

static bool recognises(const struct trace_format *format, const char *line)
{
	struct trace_reader scratch = { .format = format };
	char *copy = must(strdup(line));
	struct fields fields;
	bool known;

	fields_split(&fields, copy, format->words);
	known = format->recognise(&scratch, &fields);
	free(copy);
	return known;
}

/* Sets reader->format if @line is the first of one. */
static int search_line(struct trace_reader *reader, struct search *search, const char *line)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		if ((search->only && search->only != formats[i]) || !recognises(formats[i], line))
			continue;
		if (reader->format)
			return fail(EXIT_BAD_INPUT, "%s: line %u could be %s or %s; give --format",
				    reader->trace->path, reader->line, reader->format->name,
				    formats[i]->name);
		reader->format = formats[i];
	}
	if (reader->format)
		return 0;

	reader->trace->title_lines++;
	if (!search->suspect && looks_like_request(line)) {
		search->suspect = must(strdup(line));
		search->suspect_line = reader->line;
	}
	return 0;
}

static int next_line(struct trace_reader *reader, struct textfile *file, char **line)
{
	int r;

	do {
		r = textfile_read(file, line);
	} while (!r && *line && is_blank(*line));
	reader->line = textfile_line(file);
	return r;
}

static int fail_search(struct trace_reader *reader, struct search *search)
{
	const char *path = reader->trace->path;

	if (!search->suspect && !reader->trace->title_lines)
		return fail(EXIT_BAD_INPUT, "%s holds no requests", path);
	if (!search->suspect)
		return fail(EXIT_BAD_INPUT, "%s is not a trace: no line up to line %u is %s", path,
			    reader->line, search->only ? search->only->name : FORMAT_NAMES);

	reader->line = search->suspect_line;
	reader->format = reader->format ?: search->only;
	if (!reader->format)
		return fail(EXIT_BAD_INPUT, "%s: line %u: '%.60s' is not %s; --format will say why",
			    path, reader->line, search->suspect, FORMAT_NAMES);
	return parse_line(reader, search->suspect) ?:
	       fail(EXIT_BAD_INPUT, "%s: line %u: not a read or a write in %s", path, reader->line,
		    reader->format->name);
}

static int read_lines(struct trace_reader *reader, struct textfile *file,
		      const struct trace_format *only)
{
	struct search search = { .only = only };
	char *line;
	int r;

	do {
		r = next_line(reader, file, &line);
		if (!r && line)
			r = search_line(reader, &search, line);
	} while (!r && line && !reader->format && reader->trace->title_lines < MAX_TITLE_LINES);
	if (!r && (!reader->format || search.suspect))
		r = fail_search(reader, &search);
	free(search.suspect);

	while (!r && line)
		r = parse_line(reader, line) ?: next_line(reader, file, &line);
	return r;
}

/* By time, then as in the file. One line can be a flush and then a write. */
static int compare_requests(const void *left, const void *right)
{
	const struct trace_request *a = left, *b = right;

	if (a->issue_ns != b->issue_ns)
		return a->issue_ns < b->issue_ns ? -1 : 1;
	if (a->line != b->line)
		return a->line < b->line ? -1 : 1;
	return b->op - a->op;
}

static void sort_requests(struct trace *trace)
{
	for (size_t i = 1; i < trace->count; i++) {
		if (trace->requests[i].issue_ns < trace->requests[i - 1].issue_ns) {
			qsort(trace->requests, trace->count, sizeof(*trace->requests),
			      compare_requests);
			return;
		}
	}
}

static void concatenate_volumes(struct trace *trace, char *const *names)
{
	struct trace_request *request, *end = trace->requests + trace->count;
	uint64_t *size = must(calloc(trace->volumes, sizeof(*size)));
	uint64_t *base = must(calloc(trace->volumes, sizeof(*base)));

	for (request = trace->requests; request < end; request++)
		size[request->volume] = MAX(size[request->volume],
					    request->offset + request->length);
	for (size_t i = 0; i < trace->volumes; i++)
		for (size_t j = 0; j < trace->volumes; j++)
			if (strverscmp(names[j], names[i]) < 0)
				base[i] += roundup(size[j], VOLUME_ALIGNMENT);
	for (request = trace->requests; request < end; request++)
		if (request->op != TRACE_FLUSH)
			request->offset += base[request->volume];
	free(size);
	free(base);
}

static int finish(struct trace_reader *reader, const char *time_unit)
{
	struct trace *trace = reader->trace;

	if (!trace->count)
		return fail(EXIT_BAD_INPUT, "%s holds no requests (read as %s)", trace->path,
			    reader->format->name);
	trace->format = reader->format->name;
	sort_requests(trace);
	concatenate_volumes(trace, reader->volumes);
	return trace_scale_times(reader, time_unit);
}

static int find_format(const char *name, const struct trace_format **format)
{
	for (size_t i = 0; i < ARRAY_SIZE(formats); i++) {
		*format = formats[i];
		if (!strcasecmp(name, formats[i]->name))
			return 0;
	}
	return fail(EXIT_USAGE, "format '%s' is not %s", name, FORMAT_NAMES);
}

int trace_load(struct trace *trace, const char *path, const struct trace_options *options)
{
	struct trace_reader reader = { .trace = trace };
	const struct trace_format *only = NULL;
	struct textfile *file;
	int r = 0;

	*trace = (struct trace){ .path = path };
	if (options->format)
		r = find_format(options->format, &only);
	if (!r && options->time_unit)
		r = trace_check_time_unit(options->time_unit);
	if (!r)
		r = textfile_open(&file, path);
	if (r)
		return r;

	r = read_lines(&reader, file, only) ?: finish(&reader, options->time_unit);
	textfile_close(file);
	for (size_t i = 0; i < trace->volumes; i++)
		free(reader.volumes[i]);
	free(reader.volumes);
	if (r)
		trace_free(trace);
	return r;
}

void trace_free(struct trace *trace)
{
	free(trace->requests);
	trace->requests = NULL;
	trace->count = 0;
}

void trace_sum(const struct trace *trace, struct trace_totals *totals)
{
	*totals = (struct trace_totals){ 0 };
	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];

		totals->requests[request->op]++;
		totals->bytes[request->op] += request->length;
		totals->extent = MAX(totals->extent, request->offset + request->length);
		totals->longest = MAX(totals->longest, request->length);
		totals->completions += request->response_ns >= 0;
		totals->duration_ns = request->issue_ns - trace->requests[0].issue_ns;
	}
}
