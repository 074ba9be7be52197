// SPDX-License-Identifier: GPL-2.0-only
/*
 * The records are read here and not by blkparse, which ends a set at the first
 * CPU that has no file. An offline CPU has none.
 */
#include <byteswap.h>
#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <linux/blktrace_api.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "trace/blkparse.h"
#include "trace/blktrace.h"
#include "trace/events.h"
#include "trace/list.h"
#include "trace/record.h"

#define PER_CPU ".blktrace."
#define MAX_CPUS 65536
#define MINOR_BITS 20

/* How long after the last request within a limit its completion is looked for. */
#define LONGEST_RESPONSE_S 60

/* The set */

/* The paths by CPU; NULL where there is none. */
struct file_set {
	char **paths;
	size_t count;
};

/* The CPU in "N", "N.gz" and the like, or -1. */
static long cpu_of(const char *text)
{
	static const char *const endings[] = { "", ".gz", ".xz", ".zst", ".bz2" };
	char *end;
	long cpu = strtol(text, &end, 10);

	for (size_t i = 0; i < ARRAY_SIZE(endings); i++)
		if (isdigit((unsigned char)*text) && cpu < MAX_CPUS && !strcmp(end, endings[i]))
			return cpu;
	return -1;
}

/* The length of the part of @path that its set has in common, or 0 if it is in none. */
static size_t stem_length(const char *path)
{
	const char *number = NULL;

	for (const char *at = basename(path); (at = strstr(at, PER_CPU)); at++)
		number = at + strlen(PER_CPU);
	return number && cpu_of(number) >= 0 ? number - path : 0;
}

/* Of a file and its compressed copy, the file is taken. */
static void add_file(struct file_set *set, size_t cpu, char *path)
{
	if (cpu >= set->count) {
		set->paths = must(reallocarray(set->paths, cpu + 1, sizeof(path)));
		while (set->count <= cpu)
			set->paths[set->count++] = NULL;
	}
	if (set->paths[cpu] && strcmp(set->paths[cpu], path) < 0) {
		free(path);
		return;
	}
	free(set->paths[cpu]);
	set->paths[cpu] = path;
}

/* False, with errno, if the folder cannot be listed. */
static bool find_set(struct file_set *set, const char *stem)
{
	const char *name = basename(stem);
	char *folder = format_string("%.*s.", (int)(name - stem), stem);
	DIR *listing = opendir(folder);
	size_t length = strlen(name);
	struct dirent *entry;

	free(folder);
	*set = (struct file_set){ 0 };
	if (!listing)
		return false;
	while ((entry = readdir(listing)))
		if (!strncmp(entry->d_name, name, length) && cpu_of(entry->d_name + length) >= 0)
			add_file(set, cpu_of(entry->d_name + length),
				 format_string("%s%s", stem, entry->d_name + length));
	closedir(listing);
	return true;
}

static void free_set(struct file_set *set)
{
	for (size_t cpu = 0; cpu < set->count; cpu++)
		free(set->paths[cpu]);
	free(set->paths);
}

char *blktrace_first_file(const char *name)
{
	char *stem, *first = NULL;
	struct file_set set;

	if (!strcmp(name, "-") || !access(name, F_OK))
		return NULL;
	stem = format_string("%s" PER_CPU, name);
	find_set(&set, stem);
	for (size_t cpu = 0; cpu < set.count && !first; cpu++)
		if (set.paths[cpu])
			first = must(strdup(set.paths[cpu]));
	free_set(&set);
	free(stem);
	return first;
}

static void remark_on_missing(struct trace_reader *reader, const struct file_set *set,
			      const char *stem)
{
	size_t missing = 0, first = 0;

	for (size_t cpu = 0; cpu < set->count; cpu++)
		if (!set->paths[cpu] && !missing++)
			first = cpu;
	if (missing)
		reader_remark(reader,
			      "%s%zu is missing (%zu of %zu files in all); reading the others, which is the whole trace only if such a CPU was offline",
			      basename(stem), first, missing, set->count);
}

/* The records */

static bool is_magic(uint32_t magic)
{
	return (magic & ~0xffU) == BLK_IO_TRACE_MAGIC;
}

bool blktrace_recognise(const struct source *source, const char *path)
{
	const void *bytes;
	size_t length = source_peek(source, &bytes);
	uint32_t magic;

	/* The file of a CPU which saw nothing is empty. */
	if (length < sizeof(magic))
		return stem_length(path);
	memcpy(&magic, bytes, sizeof(magic));
	if (!is_magic(magic))
		magic = bswap_32(magic);
	/* Three letters of the magic could begin a text, but a version is no letter. */
	return is_magic(magic) && ((magic & 0xff) < '\t' || stem_length(path));
}

static void swap_bytes(struct blk_io_trace *event)
{
	event->magic = bswap_32(event->magic);
	event->time = bswap_64(event->time);
	event->sector = bswap_64(event->sector);
	event->bytes = bswap_32(event->bytes);
	event->action = bswap_32(event->action);
	event->device = bswap_32(event->device);
	event->pdu_len = bswap_16(event->pdu_len);
}

static enum trace_stage stage_of(uint32_t action)
{
	if (action & BLK_TC_ACT(BLK_TC_NOTIFY))
		return STAGE_NONE;
	switch (action & 0xff) {
	case __BLK_TA_QUEUE:
		return STAGE_QUEUED;
	case __BLK_TA_ISSUE:
		return STAGE_ISSUED;
	case __BLK_TA_INSERT:
		return STAGE_INSERTED;
	case __BLK_TA_REQUEUE:
		return STAGE_REQUEUED;
	case __BLK_TA_COMPLETE:
		return STAGE_COMPLETED;
	default:
		return STAGE_NONE;
	}
}

static bool add_event(struct trace_reader *reader, const struct blk_io_trace *event)
{
	uint32_t flags = event->action >> BLK_TC_SHIFT;
	char device[32];
	struct trace_record record = {
		.time = event->time / 1e9L,
		.response = -1,
		.volume = device,
		.op = flags & BLK_TC_WRITE ? TRACE_WRITE : TRACE_READ,
		.stage = stage_of(event->action),
		.preflush = flags & BLK_TC_FLUSH,
		.fua = flags & BLK_TC_WRITE && flags & BLK_TC_FUA,
		.other = flags & (BLK_TC_DISCARD | BLK_TC_PC),
	};

	if (record.stage == STAGE_NONE)
		return true;
	sprintf(device, "%u,%u", event->device >> MINOR_BITS, event->device % (1 << MINOR_BITS));
	event_set_range(&record, event->sector, event->bytes);
	return reader_add(reader, &record);
}

static int check_magic(struct blk_io_trace *event, const char *path, size_t at)
{
	if (!is_magic(event->magic))
		swap_bytes(event);
	if (!is_magic(event->magic))
		return fail(EXIT_BAD_INPUT, "%s is damaged: byte %zu does not begin a blktrace record",
			    path, at);
	if ((event->magic & 0xff) != BLK_IO_TRACE_VERSION)
		return fail(EXIT_BAD_INPUT,
			    "%s has blktrace records of version %u, not %u; give the output of blkparse",
			    path, event->magic & 0xff, BLK_IO_TRACE_VERSION);
	return 0;
}

/* The file of one CPU is in order of time, so a limit can end it early. A stream is not. */
static bool is_past_limit(const struct trace_reader *reader, const struct blk_io_trace *event,
			  const char *path)
{
	return list_has_enough(&reader->requests) ||
	       (event->time / 1e9L - reader->origin > reader->requests.cutoff + LONGEST_RESPONSE_S &&
		stage_of(event->action) != STAGE_NONE && stem_length(path));
}

static int read_records(struct trace_reader *reader, struct source *source, const char *path)
{
	struct blk_io_trace event;
	size_t got, payload;

	reader->requests.late = 0;
	for (size_t at = 0;; at += got + payload) {
		int r = source_read(source, &event, sizeof(event), &got);

		if (!r && got && got < sizeof(event))
			reader_remark(reader, "%s is cut short within a record, at byte %zu",
				      basename(path), at + got);
		if (r || got < sizeof(event))
			return r;
		r = check_magic(&event, path, at) ?:
		    source_read(source, NULL, event.pdu_len, &payload);
		if (r || is_past_limit(reader, &event, path))
			return r;
		if (payload < event.pdu_len)
			reader_remark(reader, "%s is cut short within its last record",
				      basename(path));
		reader->line++;
		if (!add_event(reader, &event))
			return reader_fail(reader);
	}
}

static int read_set(struct trace_reader *reader, const struct file_set *set)
{
	int r = 0;

	for (size_t cpu = 0; cpu < set->count && !r; cpu++) {
		struct source *source;

		if (!set->paths[cpu])
			continue;
		r = source_open(&source, set->paths[cpu]);
		if (r)
			break;
		r = read_records(reader, source, set->paths[cpu]);
		source_close(source);
	}
	return r;
}

int blktrace_read(struct trace_reader *reader, struct source *source, const char *path)
{
	struct file_set set;
	char *stem;
	int r;

	if (reader->chosen && reader->chosen != &blkparse_format)
		return fail(EXIT_BAD_INPUT, "%s is binary blktrace output, not %s", path,
			    reader->chosen->name);
	reader_set_format(reader, &blkparse_format);
	if (!stem_length(path)) {
		if (strstr(basename(path), PER_CPU))
			reader_remark(reader,
				      "reading this file alone; those of a set are named NAME.blktrace.N");
		return read_records(reader, source, path);
	}

	stem = must(strndup(path, stem_length(path)));
	if (find_set(&set, stem))
		r = read_set(reader, &set);
	else
		r = fail(EXIT_BAD_INPUT, "%s: cannot look for the other CPUs' files: %s", path,
			 strerror(errno));
	remark_on_missing(reader, &set, stem);
	free_set(&set);
	free(stem);
	return r;
}
