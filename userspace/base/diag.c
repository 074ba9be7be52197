// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"

void *must(void *allocation)
{
	if (!allocation) {
		fputs("adaptstripe: out of memory\n", stderr);
		exit(EXIT_FAILED);
	}
	return allocation;
}

__printf(1, 0) static char *format_list(const char *format, va_list args)
{
	char *text;

	return must(vasprintf(&text, format, args) < 0 ? NULL : text);
}

char *format_string(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = format_list(format, args);
	va_end(args);
	return text;
}

void note(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = format_list(format, args);
	va_end(args);

	fflush(stdout);
	fputs("adaptstripe: ", stderr);
	for (const char *c = text; *c; c++) {
		if ((unsigned char)*c < ' ' || *c == 0x7f)
			fprintf(stderr, "\\x%02x", *c);
		else
			fputc(*c, stderr);
	}
	fputc('\n', stderr);
	free(text);
}

static int compare_texts(const void *a, const void *b)
{
	return strcmp(a, b);
}

void note_once(const char *format, ...)
{
	static void *said;
	char *text, **entry;
	va_list args;

	va_start(args, format);
	text = format_list(format, args);
	va_end(args);

	entry = must(tsearch(text, &said, compare_texts));
	if (*entry == text)
		note("%s", text);
	else
		free(text);
}

int fail_open(const char *path)
{
	int error = errno;

	if (error == EACCES || error == EPERM)
		return fail(EXIT_UNAVAILABLE, "cannot open %s: %s%s", path, strerror(error),
			    geteuid() ? "; run this as root" : "");
	return fail(error == ENOENT || error == ENXIO ? EXIT_NOT_FOUND : EXIT_FAILED,
		    "cannot open %s: %s", path, strerror(error));
}
