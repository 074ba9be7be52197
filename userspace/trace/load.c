// SPDX-License-Identifier: GPL-2.0-only
/* Loading a trace: choosing its reader, and putting the result in order. */
#include <inttypes.h>
#include <stdlib.h>

#include "base/diag.h"
#include "trace/blktrace.h"
#include "trace/events.h"
#include "trace/list.h"
#include "trace/load.h"
#include "trace/record.h"
#include "trace/size-unit.h"
#include "trace/text.h"
#include "trace/time-unit.h"
#include "trace/volumes.h"

static int check_options(struct trace_reader *reader)
{
	const struct trace_options *options = reader->options;

	return trace_choose_format(reader) ?:
	       (options->time_unit ? trace_check_time_unit(options->time_unit) : 0) ?:
	       (options->size_unit ? trace_take_size_unit(reader, options->size_unit) : 0);
}

static int read_file(struct trace_reader *reader)
{
	char *first = blktrace_first_file(reader->trace->path);
	const char *path = first ?: reader->trace->path;
	struct source *source;
	int r = source_open(&source, path);

	if (!r) {
		r = blktrace_recognise(source, path) ? blktrace_read(reader, source, path) :
						       trace_read_text(reader, source);
		source_close(source);
	}
	free(first);
	return r;
}

static int finish(struct trace_reader *reader)
{
	struct request_list *requests = &reader->requests;
	struct trace *trace = reader->trace;
	int r = trace_scale_sizes(reader);

	if (r)
		return r;
	trace_match_completions(reader);
	list_trim(reader);
	trace->requests = requests->at;
	trace->count = requests->count;
	requests->at = NULL;

	r = trace_join_volumes(reader);
	if (r)
		return r;
	if (!trace->count)
		return fail(EXIT_BAD_INPUT, "%s holds no requests (read as %s)", trace->path,
			    trace->format);
	return trace_scale_times(reader);
}

static void explain(const struct trace_reader *reader)
{
	const struct trace *trace = reader->trace;

	for (size_t i = 0; i < reader->remark_count; i++)
		note("%s: %s", trace->path, reader->remarks[i]);
	if (reader->lost)
		note("%s: the tracer lost %" PRIu64 " or more events, so requests are missing; record with a larger buffer",
		     trace->path, reader->lost);
	if (trace->ignored)
		note("%s: leaving out %zu discards, empty requests or other commands", trace->path,
		     trace->ignored);
}

int trace_load(struct trace *trace, const char *path, const struct trace_options *options)
{
	struct trace_reader reader;
	int r;

	*trace = (struct trace){ .path = path };
	reader_init(&reader, trace, options);
	r = check_options(&reader) ?: read_file(&reader) ?: finish(&reader);
	if (r)
		trace_free(trace);
	else
		explain(&reader);
	reader_free(&reader);
	return r;
}
