/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Block traces. Whatever its format, a trace is read and checked first, and
 * becomes an array of requests in order of time over one address space.
 */
#ifndef ADAPTSTRIPE_TRACE_TRACE_H
#define ADAPTSTRIPE_TRACE_TRACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum trace_op {
	TRACE_READ,
	TRACE_WRITE,
	TRACE_FLUSH,	/* has no offset or length */
	TRACE_OPS
};

struct trace_request {
	double issue_ns;	/* from the first request */
	double response_ns;	/* negative if the trace does not say */
	uint64_t offset;	/* in bytes, as is the length */
	uint32_t length;
	uint32_t line;
	uint16_t volume;
	uint8_t op;
	uint8_t stage;		/* where it was seen; for the reader alone */
	bool fua;
};

struct trace {
	const char *path;
	const char *format;
	const char *time_unit;
	const char *assumption;		/* why that unit; NULL if the format or the user said */
	struct trace_request *requests;
	size_t count;
	size_t volumes;			/* laid end to end, in the order of their names */
	size_t ignored;			/* discards, empty requests and other commands */
};

/* As the user typed them. NULL leaves it to the content. */
struct trace_options {
	const char *format;
	const char *columns;
	const char *time_unit;
	const char *size_unit;
	const char *volume;		/* take only this one's requests */
	uint64_t limit;			/* take only so many of the earliest; 0 for all */
};

struct trace_totals {
	size_t requests[TRACE_OPS];
	uint64_t bytes[TRACE_OPS];
	uint64_t extent;		/* the end of the furthest request */
	uint32_t longest;
	size_t completions;		/* requests with a response time */
	double duration_ns;
};

void trace_free(struct trace *trace);

void trace_sum(const struct trace *trace, struct trace_totals *totals);

#endif
