// SPDX-License-Identifier: GPL-2.0-only
/* The disks or files of a trace, and how they become one address space. */
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/diag.h"
#include "trace/volumes.h"

/* Each volume starts on such a boundary, so that its requests keep their alignment. */
#define VOLUME_ALIGNMENT MIB
#define MAX_VOLUMES UINT16_MAX
#define MAX_EXTENT (UINT64_C(1) << 62)
#define NAMES_SHOWN 8

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct trace_volume *)a)->name,
		      ((const struct trace_volume *)b)->name);
}

static struct trace_volume *add_volume(struct trace_reader *reader, const char *name)
{
	struct trace_volume *volume;

	if (reader->volume_count == MAX_VOLUMES) {
		reader_fault(reader, "more than %d volumes", MAX_VOLUMES);
		return NULL;
	}
	volume = must(calloc(1, sizeof(*volume)));
	volume->name = must(strdup(name));
	volume->index = reader->volume_count++;
	volume->stage = STAGE_NONE;
	reader->volumes = must(reallocarray(reader->volumes, reader->volume_count, sizeof(volume)));
	reader->volumes[volume->index] = volume;
	must(tsearch(volume, &reader->volumes_by_name, compare_names));
	return volume;
}

struct trace_volume *reader_volume(struct trace_reader *reader, const char *name)
{
	if (!reader->last_volume || strcmp(reader->last_volume->name, name)) {
		struct trace_volume key = { .name = (char *)name };
		struct trace_volume **found = tfind(&key, &reader->volumes_by_name, compare_names);

		reader->last_volume = found ? *found : add_volume(reader, name);
	}
	return reader->last_volume;
}

static void free_volume(void *volume)
{
	free(((struct trace_volume *)volume)->name);
	free(volume);
}

void reader_free_volumes(struct trace_reader *reader)
{
	tdestroy(reader->volumes_by_name, free_volume);
	free(reader->volumes);
}

static int fail_no_such_volume(const struct trace_reader *reader)
{
	char names[NAMES_SHOWN * 64], *end = names;

	for (size_t i = 0; i < MIN(reader->volume_count, NAMES_SHOWN); i++)
		end += sprintf(end, " '%.60s'", reader->volumes[i]->name);
	return fail(EXIT_BAD_INPUT, "%s has no requests for volume '%s'; its volumes are%s%s",
		    reader->trace->path, reader->options->volume, names,
		    reader->volume_count > NAMES_SHOWN ? " and more" : "");
}

static int compare_places(const void *a, const void *b)
{
	return strverscmp((*(struct trace_volume *const *)a)->name,
			  (*(struct trace_volume *const *)b)->name);
}

/* Returns the end of the last one, or a number over the limit. */
static uint64_t lay_out(struct trace_reader *reader)
{
	struct trace_volume **order = must(calloc(reader->volume_count, sizeof(*order)));
	uint64_t end = 0;

	memcpy(order, reader->volumes, reader->volume_count * sizeof(*order));
	qsort(order, reader->volume_count, sizeof(*order), compare_places);
	for (size_t i = 0; i < reader->volume_count && end <= MAX_EXTENT; i++) {
		struct trace_volume *volume = order[i];

		volume->base = end;
		end += roundup(MAX(volume->bytes, volume->furthest.offset + volume->furthest.length),
			       VOLUME_ALIGNMENT);
		reader->trace->volumes += volume->used;
		reader->trace->ignored += volume->ignored;
	}
	free(order);
	return end;
}

int trace_join_volumes(struct trace_reader *reader)
{
	struct trace *trace = reader->trace;

	if (!trace->count)
		return reader->options->volume && reader->volume_count ?
		       fail_no_such_volume(reader) : 0;

	for (size_t i = 0; i < trace->count; i++) {
		const struct trace_request *request = &trace->requests[i];
		struct trace_volume *volume = reader->volumes[request->volume];

		volume->bytes = MAX(volume->bytes, request->offset + request->length);
	}
	if (lay_out(reader) > MAX_EXTENT)
		return fail(EXIT_BAD_INPUT,
			    "%s: its volumes together are over the limit of %s; --volume picks one",
			    trace->path, human_size(MAX_EXTENT).text);
	for (size_t i = 0; i < trace->count; i++)
		if (trace->requests[i].op != TRACE_FLUSH)
			trace->requests[i].offset += reader->volumes[trace->requests[i].volume]->base;
	return 0;
}
