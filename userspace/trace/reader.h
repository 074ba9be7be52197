/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of a trace while it is read, and what every format is written with. */
#ifndef ADAPTSTRIPE_TRACE_READER_H
#define ADAPTSTRIPE_TRACE_READER_H

#include "base/macros.h"
#include "base/number.h"
#include "trace/fields.h"
#include "trace/source.h"
#include "trace/trace.h"

/* Far beyond any real read or write: such a length is in the wrong unit, or carries no data. */
#define TRACE_MAX_LENGTH (256 * MIB)
#define TRACE_MAX_OFFSET (UINT64_C(1) << 52)
#define TRACE_MAX_REMARKS 16

/*
 * A kernel tracer sees one request several times on its way. Of the first four
 * stages, the first that a volume shows gives its requests.
 */
enum trace_stage {
	STAGE_QUEUED,		/* as the caller sent it; all that other formats have */
	STAGE_ISSUED,
	STAGE_INSERTED,		/* only those that pass a scheduler */
	STAGE_STARTED,		/* without what is merged into it later */
	STAGE_REQUEUED,
	STAGE_COMPLETED,
	STAGE_NONE,
};

/* One request or event as a format gives it. Times are in the trace's own unit. */
struct trace_record {
	long double time;
	double response;	/* negative if unknown */
	const char *volume;	/* NULL if the format has only one */
	uint64_t offset, length;
	enum trace_op op;
	enum trace_stage stage;
	bool preflush, fua;
	bool other;		/* not @op, but a discard or some other command */
};

struct request_list {
	struct trace_request *at;
	size_t count, capacity;
	size_t offered;		/* with those that a limit has cut off */
	double cutoff;		/* the time from which it cuts them off */
	size_t late;		/* how many in a row it has */
};

struct trace_volume {
	char *name;
	uint16_t index;
	enum trace_stage stage;
	size_t ignored;
	bool used;			/* it has had a request */
	struct trace_request furthest;	/* of those that a limit has cut off */
	uint64_t bytes, base;
};

enum time_rule {
	TIME_FIXED,		/* the format defines the unit */
	TIME_USUAL,		/* it has a usual unit, but is also found with others */
	TIME_USUAL_IF_FRACTION,	/* whole numbers are usually in some other unit */
	TIME_UNKNOWN,
};

struct time_scale {
	const char *unit;
	enum time_rule rule;
};

enum column_kind {
	COLUMN_NONE,
	COLUMN_ACTION,		/* first, since it says whether the rest matters */
	COLUMN_VERSION,
	COLUMN_TIME,
	COLUMN_DELAY,		/* added to the time */
	COLUMN_RESPONSE,	/* 0 means not measured */
	COLUMN_HOST,
	COLUMN_DISK,
	COLUMN_OFFSET,
	COLUMN_LENGTH,
	COLUMN_OP,
	COLUMN_KINDS
};

/* How a column spells its values, where its kind leaves a choice. */
enum column_style {
	STYLE_ANY,
	STYLE_NUMBER,		/* a disk */
	STYLE_SECTORS,		/* an offset or a length without a scale is usually in sectors */
	STYLE_READ_WRITE,
	STYLE_SCSI,
	STYLE_DISKSIM,
	STYLE_IS_READ,
	STYLE_IS_WRITE,
};

struct column {
	const char *name;	/* NULL if the trace has no such column */
	int position;
	enum column_style style;
	uint64_t scale;		/* bytes for each unit; 0 if the values have to show that */
	const char *unit;	/* of a time, if its heading has one */
};

struct columns {
	struct column of[COLUMN_KINDS];
	int least, most;	/* fields in a row */
};

/* What the offsets and lengths of a table say about their units. */
struct size_evidence {
	size_t count;
	size_t odd_offsets, odd_lengths;	/* no multiples of 512 */
	size_t paged_offsets, paged_lengths;	/* multiples of 8 */
	uint64_t offset_bits, furthest, shortest, longest;
	double length_sum;
	/* Requests that begin where the last one ended, if the units are as named. */
	size_t follow_alike, follow_offset_coarser, follow_length_coarser;
	uint64_t last_offset, last_length;
};

/*
 * Until the whole trace is read, the requests' times are in its own unit, from
 * @origin, and their offsets are within their volumes.
 */
struct trace_reader {
	long double origin;
	long double shift;		/* puts a later recording after the earlier ones */
	struct trace *trace;
	const struct trace_options *options;
	const struct trace_format *format, *chosen;
	char separator;
	uint32_t line;

	struct request_list requests, completions;
	size_t room;			/* for so many of both */
	bool full;

	struct time_scale time;
	double earliest, latest;
	double response_unit_ns;	/* 0 if it is that of the time stamps */
	bool started;			/* there is an origin */
	bool fractional;		/* a time stamp had a fraction */
	bool new_recording;		/* the clock may start again with the next record */

	struct trace_volume **volumes, *last_volume;
	size_t volume_count;
	void *volumes_by_name;

	char fault[256];
	char *remarks[TRACE_MAX_REMARKS];
	size_t remark_count;
	uint64_t lost;			/* events, by the tracer's own account */

	/* The state of each kind of format, all zero at the start. */
	struct {
		struct columns columns;
		struct columns header;		/* as its headings alone gave them */
		uint64_t given_offset, given_length;
		struct size_evidence evidence;
		bool dates;			/* the times are written as such */
	} table;
	struct {
		bool summary;
	} blkparse;
	struct {
		long double last_clock;
	} biosnoop;
	struct {
		long double clock;
		int version;
	} fio;
};

struct trace_format {
	const char *name;
	struct time_scale time;
	char separator;			/* as for fields_split() */
	const struct columns *columns;	/* of a table with a fixed layout */
	bool may_have_dates;		/* in place of plain time stamps */

	/* Whether this line could be the format's first. @reader is a scratch copy. */
	bool (*recognise)(struct trace_reader *reader, const struct fields *fields);
	/* Takes a line that is not blank. False if it is bad, with the reason in the fault. */
	bool (*parse)(struct trace_reader *reader, const struct fields *fields);
};

/* All that return bool set the fault if they return false. */
void reader_set_format(struct trace_reader *reader, const struct trace_format *format);
__printf(2, 3) bool reader_fault(struct trace_reader *reader, const char *format, ...);
/* Explains the fault, and returns the exit code. */
int reader_fail(const struct trace_reader *reader);
/* A note for the user, shown if the trace turns out to be good. */
__printf(2, 3) void reader_remark(struct trace_reader *reader, const char *format, ...);
bool reader_time(struct trace_reader *reader, const char *what, const char *text,
		 long double *time);
bool reader_signed_time(struct trace_reader *reader, const char *what, const char *text,
			long double *time);
/* Gives @text, in decimal or after 0x in hex, times @scale. */
bool reader_count(struct trace_reader *reader, const char *what, const char *text, uint64_t scale,
		  uint64_t *count);
bool reader_check_range(struct trace_reader *reader, uint64_t offset, uint64_t length);

#endif
