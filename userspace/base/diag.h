/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Diagnostics and exit codes.
 *
 * The function that finds a fault explains it, once, with fail(), and returns
 * the exit code. Its callers pass that code up and print nothing more.
 */
#ifndef ADAPTSTRIPE_BASE_DIAG_H
#define ADAPTSTRIPE_BASE_DIAG_H

#include "base/macros.h"

/* Scripts depend on these numbers, and the manual lists them: only ever add. */
enum exit_code {
	EXIT_OK = 0,
	EXIT_FAILED = 1,	/* an I/O error, or anything not below */
	EXIT_USAGE = 2,		/* the command line is wrong */
	EXIT_NOT_FOUND = 3,	/* no such volume, device or file */
	EXIT_BUSY = 4,		/* mounted, open, suspended, or the name is taken */
	EXIT_REFUSED = 5,	/* the kernel refused a table or a message */
	EXIT_UNAVAILABLE = 6,	/* not root, or no module */
	EXIT_BAD_INPUT = 7,	/* a file or device that cannot serve */
	EXIT_UNCONFIRMED = 8,	/* data would be lost, and nobody agreed to that */
	EXIT_INCOMPLETE = 9,	/* a member, or a log that is needed, is missing */
	EXIT_NO_SPACE = 10,	/* the pool has no room */
	EXIT_FOREIGN = 11,	/* the pool belongs to another host */
	EXIT_INTERRUPTED = 12,	/* a signal stopped the copying or zeroing of data */
};

/* One line on standard error. Control characters in it are shown, not obeyed. */
__printf(1, 2) void note(const char *format, ...);

/* The same for what a command that scans again and again would find each time. */
__printf(1, 2) void note_once(const char *format, ...);

#define fail(code, ...) (note(__VA_ARGS__), (code))

/* Explains errno after a failed open() or stat() of @path. */
int fail_open(const char *path);

/* Returns @allocation, or ends the program if there is none. */
void *must(void *allocation);

/* asprintf() that cannot fail. */
__printf(1, 2) char *format_string(const char *format, ...);

#endif
