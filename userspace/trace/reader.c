// SPDX-License-Identifier: GPL-2.0-only
#include <ctype.h>
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/reader.h"

void reader_set_format(struct trace_reader *reader, const struct trace_format *format)
{
	reader->format = format;
	reader->trace->format = format->name;
	reader->separator = format->separator;
	reader->time = format->time;
	if (format->columns)
		reader->table.columns = *format->columns;
}

bool reader_fault(struct trace_reader *reader, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(reader->fault, sizeof(reader->fault), format, args);
	va_end(args);
	return false;
}

int reader_fail(const struct trace_reader *reader)
{
	const struct trace *trace = reader->trace;

	if (reader->full)
		return fail(EXIT_FAILED, "%s %s", trace->path, reader->fault);
	return fail(EXIT_BAD_INPUT, "%s: line %u: %s (read as %s)", trace->path, reader->line,
		    reader->fault, trace->format);
}

void reader_remark(struct trace_reader *reader, const char *format, ...)
{
	char text[512] = "there are more notes than can be shown";
	va_list args;

	if (reader->remark_count == TRACE_MAX_REMARKS)
		return;
	va_start(args, format);
	if (reader->remark_count < TRACE_MAX_REMARKS - 1)
		vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	reader->remarks[reader->remark_count++] = must(strdup(text));
}

/* Scripts write 1e-05. A positive exponent is a spreadsheet's, which has thrown digits away. */
static bool parse_small(const char *text, long double *time)
{
	char *end;

	if (!isdigit((unsigned char)*text) || !strcasestr(text, "e-") || strpbrk(text, "xX"))
		return false;
	*time = strtold(text, &end);
	return !*end && *time < 1;
}

bool reader_time(struct trace_reader *reader, const char *what, const char *text,
		 long double *time)
{
	return parse_decimal(text, time) || parse_small(text, time) ||
	       reader_fault(reader, "%s '%.40s' is not a plain decimal number", what, text);
}

bool reader_signed_time(struct trace_reader *reader, const char *what, const char *text,
			long double *time)
{
	if (!reader_time(reader, what, text + (*text == '-'), time))
		return false;
	if (*text == '-')
		*time = -*time;
	return true;
}

static bool parse_hex(const char *text, uint64_t *count)
{
	char *end;

	if (strncasecmp(text, "0x", 2))
		return false;
	errno = 0;
	*count = strtoull(text, &end, 16);
	return !*end && !errno;
}

/* Data frames write whole numbers with one decimal. With three, they could be thousands. */
static bool parse_point_zero(const char *text, uint64_t *count)
{
	char *end;

	errno = 0;
	*count = strtoull(text, &end, 10);
	return isdigit((unsigned char)*text) && !strcmp(end, ".0") && !errno;
}

bool reader_count(struct trace_reader *reader, const char *what, const char *text, uint64_t scale,
		  uint64_t *count)
{
	if (!parse_count(text, count) && !parse_hex(text, count) && !parse_point_zero(text, count))
		return reader_fault(reader, "%s '%.40s' is not a whole number", what, text);
	if (__builtin_mul_overflow(*count, scale, count))
		return reader_fault(reader, "%s '%.40s' is too large", what, text);
	return true;
}

bool reader_check_range(struct trace_reader *reader, uint64_t offset, uint64_t length)
{
	const char *advice = reader->table.columns.least ? "; see --size-unit" : "";

	if (length > TRACE_MAX_LENGTH)
		return reader_fault(reader, "a request of %s is over the limit of %s%s",
				    human_size(length).text, human_size(TRACE_MAX_LENGTH).text,
				    advice);
	if (offset > TRACE_MAX_OFFSET)
		return reader_fault(reader, "an offset of %s is over the limit of %s%s",
				    human_size(offset).text, human_size(TRACE_MAX_OFFSET).text,
				    advice);
	return true;
}
