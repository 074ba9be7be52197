// SPDX-License-Identifier: GPL-2.0-only
/* From a format's record to a checked request in the reader's lists. */
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "trace/list.h"
#include "trace/record.h"
#include "trace/volumes.h"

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
