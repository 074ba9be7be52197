/* SPDX-License-Identifier: GPL-2.0-only */
/* Between the trace reader and the formats that it knows. */
#ifndef ADAPTSTRIPE_TRACE_FORMAT_H
#define ADAPTSTRIPE_TRACE_FORMAT_H

#include "macros.h"
#include "trace.h"

#define TRACE_MAX_FIELDS 24

/* A line, split and trimmed. */
struct fields {
	char *at[TRACE_MAX_FIELDS];
	int count;
};

/* One request as a format gives it. Times are in the trace's own unit. */
struct trace_record {
	long double time;
	double response;	/* negative if unknown */
	const char *volume;	/* NULL if the format has only one */
	uint64_t offset, length;
	enum trace_op op;
	bool fua;
};

/*
 * Until the whole trace is read, the requests' times are in its own unit, from
 * @origin, and their offsets are within their volumes.
 */
struct trace_reader {
	long double origin;
	struct trace *trace;
	const struct trace_format *format;
	size_t capacity;
	uint32_t line;
	bool fractional;		/* a time stamp had a fraction */
	char **volumes;
	char fault[200];

	/* Each format's own state, all zero at the start. */
	struct {
		bool named;		/* a header line has set the positions */
		int position[TRACE_MAX_FIELDS];
		int count;
	} columns;
	struct {
		bool queued;		/* there are Q events, so D events do not count */
		bool summary;
		size_t oldest_open;
	} blkparse;
	struct {
		long double clock;
		int version;
	} fio;
};

enum time_rule {
	TIME_FIXED,		/* the format defines the unit */
	TIME_USUAL,		/* it has a usual unit, but is also found with others */
	TIME_USUAL_IF_FRACTION,	/* whole numbers are usually in some other unit */
};

struct trace_format {
	const char *name;
	const char *time_unit;
	enum time_rule time_rule;
	bool words;			/* a comma does not separate fields */
	const struct column *columns;

	/* Whether this line could be the format's first. It may leave a fault, but nothing else. */
	bool (*recognise)(struct trace_reader *reader, const struct fields *fields);
	/* Takes a line that is not blank. False if it is bad, with the reason in the fault. */
	bool (*parse)(struct trace_reader *reader, const struct fields *fields);
};

extern const struct trace_format blkparse_format, blkreplay_format, cloudphysics_format;
extern const struct trace_format disksim_format, fio_format, msr_format, spc_format;

/* trace-record.c: what formats are written with. All that return bool set the fault if false. */
void fields_split(struct fields *fields, char *line, bool words);
__printf(2, 3) bool reader_fault(struct trace_reader *reader, const char *format, ...);
bool reader_time(struct trace_reader *reader, const char *what, const char *text,
		 long double *time);
/* Gives @text times @scale. */
bool reader_count(struct trace_reader *reader, const char *what, const char *text, uint64_t scale,
		  uint64_t *count);
bool reader_add(struct trace_reader *reader, const struct trace_record *record);

/* trace-time.c */
int trace_check_time_unit(const char *name);
/* Settles the unit, which is @given or NULL, and turns the sorted requests' times into ns. */
int trace_scale_times(struct trace_reader *reader, const char *given);

#endif
