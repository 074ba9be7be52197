// SPDX-License-Identifier: GPL-2.0-only
/* From a line to fields, and from fields to a checked request. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "diag.h"
#include "number.h"
#include "trace-format.h"

/* Far beyond any real request: such a length is a column in the wrong unit. */
#define MAX_LENGTH (256 * MIB)
/* These two keep all volumes, laid end to end, within 63 bits. */
#define MAX_VOLUMES 1024
#define MAX_OFFSET (UINT64_C(1) << 52)

static bool is_padding(char c)
{
	return c == ' ' || c == '\t' || c == '"';
}

static char *trim(char *text)
{
	char *end;

	while (is_padding(*text))
		text++;
	for (end = text + strlen(text); end > text && is_padding(end[-1]); end--)
		;
	*end = '\0';
	return text;
}

/* A semicolon goes before a comma, which beside it is a decimal comma. */
void fields_split(struct fields *fields, char *line, bool words)
{
	const char *separators = " \t;";
	bool keep_empty = !words && strpbrk(line, ";,");

	if (keep_empty)
		separators = strchr(line, ';') ? ";" : ",";

	fields->count = 0;
	while (line && fields->count < TRACE_MAX_FIELDS) {
		char *field = trim(strsep(&line, separators));

		if (*field || keep_empty)
			fields->at[fields->count++] = field;
	}
	while (fields->count && !*fields->at[fields->count - 1])
		fields->count--;
}

bool reader_fault(struct trace_reader *reader, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(reader->fault, sizeof(reader->fault), format, args);
	va_end(args);
	return false;
}

bool reader_time(struct trace_reader *reader, const char *what, const char *text,
		 long double *time)
{
	return parse_decimal(text, time) ||
	       reader_fault(reader, "%s '%.40s' is not a plain decimal number", what, text);
}

bool reader_count(struct trace_reader *reader, const char *what, const char *text, uint64_t scale,
		  uint64_t *count)
{
	if (!parse_count(text, count))
		return reader_fault(reader, "%s '%.40s' is not a whole number", what, text);
	if (__builtin_mul_overflow(*count, scale, count))
		return reader_fault(reader, "%s '%.40s' is too large", what, text);
	return true;
}

static bool find_volume(struct trace_reader *reader, const char *name, uint16_t *index)
{
	struct trace *trace = reader->trace;

	for (*index = 0; *index < trace->volumes; ++*index)
		if (!strcmp(reader->volumes[*index], name))
			return true;
	if (trace->volumes == MAX_VOLUMES)
		return reader_fault(reader, "more than %d volumes", MAX_VOLUMES);

	reader->volumes = must(reallocarray(reader->volumes, trace->volumes + 1, sizeof(name)));
	reader->volumes[trace->volumes++] = must(strdup(name));
	return true;
}

bool reader_add(struct trace_reader *reader, const struct trace_record *record)
{
	struct trace_request request = {
		.response_ns = record->response,
		.line = reader->line,
		.op = record->op,
		.fua = record->fua,
	};
	struct trace *trace = reader->trace;

	if (record->op != TRACE_FLUSH) {
		if (!record->length) {
			trace->ignored++;
			return true;
		}
		if (record->length > MAX_LENGTH)
			return reader_fault(reader, "a request of %s is over the limit of %s",
					    human_size(record->length).text,
					    human_size(MAX_LENGTH).text);
		if (record->offset > MAX_OFFSET)
			return reader_fault(reader, "an offset of %s is over the limit of %s",
					    human_size(record->offset).text,
					    human_size(MAX_OFFSET).text);
		request.offset = record->offset;
		request.length = record->length;
	}
	if (!find_volume(reader, record->volume ?: "", &request.volume))
		return false;

	/* Stamps since 1601 or 1970 have more digits than a double; their differences do not. */
	if (!trace->count)
		reader->origin = record->time;
	request.issue_ns = record->time - reader->origin;

	if (trace->count == reader->capacity) {
		reader->capacity = MAX(1024, reader->capacity * 2);
		trace->requests = must(reallocarray(trace->requests, reader->capacity,
						    sizeof(request)));
	}
	trace->requests[trace->count++] = request;
	return true;
}
