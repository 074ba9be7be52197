// SPDX-License-Identifier: GPL-2.0-only
#include <search.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/note-once.h"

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
	if (vasprintf(&text, format, args) < 0)
		must(NULL);
	va_end(args);

	entry = must(tsearch(text, &said, compare_texts));
	if (*entry == text)
		note("%s", text);
	else
		free(text);
}
