/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tool's unit tests share. */
#ifndef ADAPTSTRIPE_HARNESS_H
#define ADAPTSTRIPE_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* The tool has a fail() of its own; the tests use fail_msg(). */
#undef fail

#include "base/diag.h"
#include "trace/trace.h"

#undef fail
#define fail() _fail(__FILE__, __LINE__)

/* Collects the tool's diagnostics in between. The text lasts until the next capture. */
void capture_start(void);
const char *capture_end(void);

void assert_contains(const char *text, const char *part);

/* Loads a trace from memory. What it says is left in @said, if that is not NULL. */
int load_bytes(struct trace *trace, const void *bytes, size_t length,
	       const struct trace_options *options, const char **said);

/* Loads @text, which must be good. */
void load_text(struct trace *trace, const char *text);

/*
 * The requests as "OP OFFSET+LENGTH @US[/RESPONSE_US];" each, with OP R, W, U
 * (a write with FUA) or F. The text lasts until the next call.
 */
const char *describe(const struct trace *trace);

/* One small trace of each format, and what describe() says of it. Ends with an empty one. */
extern const struct sample {
	const char *format, *text, *requests;
} samples[];

#endif
