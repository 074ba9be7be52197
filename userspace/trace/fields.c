// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <strings.h>

#include "base/number.h"
#include "trace/fields.h"

static bool is_padding(char c)
{
	return c == ' ' || c == '\t' || c == '"';
}

static char *trim(char *text, char *end)
{
	while (text < end && is_padding(*text))
		text++;
	while (end > text && is_padding(end[-1]))
		end--;
	*end = '\0';
	return text;
}

/* A doubled quote ends one quoted part and begins the next. */
static char *skip_quoted(char *text)
{
	char *closing;

	text += strspn(text, " ");
	while (*text == '"' && (closing = strchr(text + 1, '"')))
		text = closing + 1;
	return text;
}

static char *field_end(char *text, char separator, bool quoting)
{
	if (quoting)
		text = skip_quoted(text);
	while (*text && *text != separator && (separator != ' ' || (*text != '\t' && *text != ';')))
		text++;
	return text;
}

void fields_split(struct fields *fields, char *line, char separator)
{
	bool quoting = separator && separator != ' ', more = true;

	/* A semicolon goes before a comma, which beside it is a decimal comma. */
	if (!separator)
		separator = strchr(line, ';') ? ';' : strchr(line, ',') ? ',' : ' ';
	fields->separator = separator;
	fields->count = 0;
	while (more && fields->count < TRACE_MAX_FIELDS) {
		char *field, *end = field_end(line, separator, quoting);

		more = *end;
		field = trim(line, end);
		if (*field || separator != ' ')
			fields->at[fields->count++] = field;
		line = end + 1;
	}
	while (fields->count && !*fields->at[fields->count - 1])
		fields->count--;
}

const char *fields_join(const struct fields *fields, int first, int end)
{
	for (char *c = fields->at[first]; c < fields->at[end - 1]; c++)
		if (!*c)
			*c = ' ';
	return fields->at[first];
}

int fields_find(const struct fields *fields, const char *text)
{
	for (int i = 0; i < fields->count; i++)
		if (!strcasecmp(fields->at[i], text))
			return i;
	return -1;
}

bool fields_are_prose(const struct fields *fields)
{
	long double value;
	int numbers = 0;

	if (parse_decimal(fields->at[0], &value) || fields_find(fields, "+") >= 0)
		return false;
	for (int i = 1; i < fields->count; i++)
		numbers += parse_decimal(fields->at[i], &value);
	return numbers < (fields->separator != ' ' && fields->count >= 4 ? 1 : 3);
}
