/* SPDX-License-Identifier: GPL-2.0-only */
/* A line of a trace, split and trimmed. */
#ifndef ADAPTSTRIPE_TRACE_FIELDS_H
#define ADAPTSTRIPE_TRACE_FIELDS_H

#include <stdbool.h>

#define TRACE_MAX_FIELDS 64

struct fields {
	char *at[TRACE_MAX_FIELDS];
	int count;
	char separator;
};

/*
 * A @separator of ' ' stands for any run of blanks, and 0 for whichever the line
 * has. With any other, a field in quotes may contain it.
 */
void fields_split(struct fields *fields, char *line, char separator);

/* Makes one text of the fields from @first up to, but without, @end. */
const char *fields_join(const struct fields *fields, int first, int end);

/* The position of the first field that is @text in any case, or -1. */
int fields_find(const struct fields *fields, const char *text);

/* Whether these are words for people, which cannot be a damaged request. */
bool fields_are_prose(const struct fields *fields);

#endif
