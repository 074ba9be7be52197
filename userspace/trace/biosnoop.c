// SPDX-License-Identifier: GPL-2.0-only
/*
 * biosnoop, of bcc and of libbpf-tools:
 *
 *   SECONDS COMMAND PID DISK RWBS SECTOR BYTES [PATTERN] [QUEUED_MS] LATENCY_MS
 *
 * The time is that of the completion. A command may be empty or have blanks in
 * it, so the rest is read from the end, which also makes the header unnecessary.
 */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "trace/biosnoop.h"
#include "trace/events.h"
#include "trace/record.h"

#define DIGITS "0123456789"
#define DAY_S 86400

/* bcc puts no blank after this column, so a MiB or more runs into the next one. */
#define BYTES_WIDTH 7

/* libbpf-tools prints a time before its first as the difference of two unsigned counts. */
#define WRAP_S (0x1p64L / 1e9L)

/* What follows the operation. */
struct numbers {
	const char *sector;
	char bytes[24];
	const char *times[2];	/* in the queue, if known, and on the disk */
	int time_count;
};

static bool is_header(const struct fields *fields)
{
	return !strncasecmp(fields->at[0], "TIME", 4) && fields_find(fields, "COMM") > 0 &&
	       fields_find(fields, "LAT(ms)") > 0;
}

static bool is_pattern(const char *text)
{
	return !strcasecmp(text, "R") || !strcasecmp(text, "S");
}

/* Whether the fields from @first on are a sector, a length and the times. */
static bool take_numbers(const struct fields *fields, int first, struct numbers *numbers)
{
	const char *bytes = fields->at[first + 1], *rest;
	size_t digits = strspn(bytes, DIGITS);
	int next = first + 2;

	*numbers = (struct numbers){ .sector = fields->at[first] };
	if (bytes[digits] == '.' && digits >= BYTES_WIDTH + 4)
		digits -= 4;
	rest = bytes + digits;
	if (!digits || digits >= sizeof(numbers->bytes) || *rest == '.')
		return false;
	memcpy(numbers->bytes, bytes, digits);

	if (*rest && !is_pattern(rest))
		numbers->times[numbers->time_count++] = rest;
	else if (next < fields->count && is_pattern(fields->at[next]))
		next++;
	while (next < fields->count && numbers->time_count < 2)
		numbers->times[numbers->time_count++] = fields->at[next++];
	return next == fields->count && numbers->time_count;
}

/* The position of the operation, or -1. */
static int find_op(const struct fields *fields, struct trace_record *record,
		   struct numbers *numbers)
{
	for (int op = fields->count - 3; op >= 2; op--)
		if (event_parse_rwbs(fields->at[op], record) && !strchr(fields->at[op + 1], '.') &&
		    take_numbers(fields, op + 1, numbers))
			return op;
	return -1;
}

/* Seconds, or the time of day. */
static bool parse_time(struct trace_reader *reader, const char *text, long double *time)
{
	unsigned int hours, minutes;
	int used = 0;

	if (sscanf(text, "%2u:%2u:%n", &hours, &minutes, &used) != 2 || !used) {
		if (!reader_signed_time(reader, "time", text, time))
			return false;
		if (*time > WRAP_S / 2)
			*time -= WRAP_S;
		return true;
	}
	if (!reader_time(reader, "time", text + used, time))
		return false;
	*time += 3600.0 * hours + 60.0 * minutes;
	*time += DAY_S * roundl((reader->biosnoop.last_clock ?: *time) / DAY_S - *time / DAY_S);
	reader->biosnoop.last_clock = *time;
	return true;
}

static bool parse_row(struct trace_reader *reader, const struct fields *fields,
		      struct trace_record *record)
{
	long double ms;
	struct numbers numbers;
	int op = find_op(fields, record, &numbers);
	uint64_t sector = UINT64_MAX, bytes, pid;

	if (op < 0)
		return reader_fault(reader, "the line does not end in 'DISK T SECTOR BYTES LAT(ms)'");
	if (!parse_time(reader, fields->at[0], &record->time) ||
	    (strcmp(numbers.sector, "-1") &&
	     !reader_count(reader, "sector", numbers.sector, 1, &sector)) ||
	    !reader_count(reader, "length", numbers.bytes, 1, &bytes))
		return false;
	event_set_range(record, sector, bytes);
	record->volume = parse_count(fields->at[op - 1], &pid) ? "" : fields->at[op - 1];

	/* A time in the queue that is not known is -1. */
	for (int i = 0; i < numbers.time_count; i++) {
		if (!reader_signed_time(reader, "latency", numbers.times[i], &ms))
			return false;
		record->response += MAX(ms, 0) / 1e3;
	}
	record->time -= record->response;
	return true;
}

/* Without its header, it takes a process's number and a disk's name to tell it from a table. */
static bool recognise(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record = { 0 };
	struct numbers numbers;
	int op = find_op(fields, &record, &numbers);
	uint64_t pid;

	return is_header(fields) ||
	       (op >= 4 && parse_count(fields->at[op - 2], &pid) &&
		isalpha((unsigned char)*fields->at[op - 1]) &&
		strchr(numbers.times[numbers.time_count - 1], '.') &&
		parse_row(reader, fields, &record));
}

static bool parse(struct trace_reader *reader, const struct fields *fields)
{
	struct trace_record record = { 0 };
	uint64_t count;
	int lost;

	if (is_header(fields)) {
		reader->new_recording = true;
		return fields_find(fields, "SECTOR") > 0 ||
		       reader_fault(reader,
				    "bpftrace's biosnoop prints no sectors or sizes; record with that of bcc or libbpf-tools, or with blktrace");
	}
	if (parse_row(reader, fields, &record))
		return reader_add(reader, &record);
	if (isdigit((unsigned char)*fields->at[0]) || !fields_are_prose(fields))
		return false;

	/* "Possibly lost 5 samples", or "lost 5 events on CPU #0". */
	lost = fields_find(fields, "lost") + 1;
	if (lost && lost < fields->count && parse_count(fields->at[lost], &count))
		reader->lost += count;
	return true;
}

const struct trace_format biosnoop_format = {
	.name = "biosnoop",
	.time = { "s", TIME_FIXED },
	.separator = ' ',
	.recognise = recognise,
	.parse = parse,
};
