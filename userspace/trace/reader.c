// SPDX-License-Identifier: GPL-2.0-only
/* The reader's state, and the way from fields to a checked request. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/format.h"

void reader_init(struct trace_reader *reader, struct trace *trace,
		 const struct trace_options *options)
{
	*reader = (struct trace_reader){
		.trace = trace, .options = options,
		.requests.cutoff = INFINITY, .completions.cutoff = INFINITY,
		.earliest = INFINITY, .latest = -INFINITY,
	};
}

void reader_free(struct trace_reader *reader)
{
	free(reader->requests.at);
	free(reader->completions.at);
	reader_free_volumes(reader);
	for (size_t i = 0; i < reader->remark_count; i++)
		free(reader->remarks[i]);
}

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

/* Recordings of one volume were made in turn; those of different ones may have run together. */
static double place_in_time(struct trace_reader *reader, const struct trace_volume *volume,
			    long double time)
{
	/* Stamps since 1601 or 1970 have more digits than a double; their differences do not. */
	if (!reader->started)
		reader->origin = time;
	reader->started = true;
	time -= reader->origin;

	if (reader->new_recording && volume->used && time + reader->shift < reader->latest) {
		if (!reader->shift)
			reader_remark(reader,
				      "the clock starts again at line %u; taking each recording after the one before",
				      reader->line);
		reader->shift = reader->latest - time;
	}
	reader->new_recording = false;
	return time + reader->shift;
}

static bool add_request(struct trace_reader *reader, const struct trace_request *request)
{
	reader->volumes[request->volume]->used = true;
	reader->earliest = MIN(reader->earliest, request->issue_ns);
	reader->latest = MAX(reader->latest, request->issue_ns);
	return list_add(reader, &reader->requests, request);
}

/* Whether events of @stage are this volume's requests. A better stage replaces a worse. */
static bool takes_stage(struct trace_reader *reader, struct trace_volume *volume,
			enum trace_stage stage)
{
	if (stage < volume->stage) {
		if (volume->used)
			list_forget_volume(&reader->requests, volume->index);
		volume->stage = stage;
		volume->ignored = 0;
	}
	return stage == volume->stage;
}

/* A completion without data keeps only whether it had a length, and whether it was a flush's. */
static bool add_completion(struct trace_reader *reader, const struct trace_record *record,
			   struct trace_request *event)
{
	if (!event->length) {
		event->length = !!record->length;
		event->op = record->preflush && !record->length ? TRACE_FLUSH : TRACE_OPS;
	}
	return list_add(reader, &reader->completions, event);
}

bool reader_add(struct trace_reader *reader, const struct trace_record *record)
{
	bool data = record->op != TRACE_FLUSH && !record->other && record->length;
	struct trace_volume *volume = reader_volume(reader, record->volume ?: "");
	struct trace_request request = {
		.response_ns = record->response, .line = reader->line,
		.op = TRACE_FLUSH, .stage = record->stage,
	}, flush;

	if (!volume || (data && !reader_check_range(reader, record->offset, record->length)))
		return false;
	if (reader->options->volume && strcasecmp(reader->options->volume, volume->name))
		return true;
	request.volume = volume->index;
	request.issue_ns = place_in_time(reader, volume, record->time);
	flush = request;
	if (data) {
		request.op = record->op;
		request.fua = record->fua;
		request.offset = record->offset;
		request.length = record->length;
	}

	if (record->stage >= STAGE_REQUEUED)
		return add_completion(reader, record, &request);
	if (!takes_stage(reader, volume, record->stage))
		return true;
	if (record->op == TRACE_FLUSH)
		return add_request(reader, &flush);
	volume->ignored += !data && (record->length || !record->preflush);
	return (!record->preflush || add_request(reader, &flush)) &&
	       (!data || add_request(reader, &request));
}
