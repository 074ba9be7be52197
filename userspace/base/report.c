// SPDX-License-Identifier: GPL-2.0-only
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/number.h"
#include "base/report.h"

struct libscols_table *table_new(const char *const *headings)
{
	struct libscols_table *table = must(scols_new_table());

	for (; *headings; headings++) {
		int right = **headings == '>';
		char *heading = must(strndup(*headings, strcspn(*headings, "=")));

		must(scols_table_new_column(table, heading + right, 0, right ? SCOLS_FL_RIGHT : 0));
		free(heading);
	}
	/* Fitting a narrow terminal would drop or cut columns. */
	scols_table_set_termforce(table, SCOLS_TERMFORCE_NEVER);
	scols_table_set_column_separator(table, "  ");
	return table;
}

struct libscols_line *table_add_row(struct libscols_table *table)
{
	return must(scols_table_new_line(table, NULL));
}

void table_add_cell(struct libscols_line *row, const char *format, ...)
{
	size_t column = 0;
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);

	while (scols_cell_get_data(scols_line_get_cell(row, column)))
		column++;
	scols_line_refer_data(row, column, must(text));
}

void table_print(struct libscols_table *table)
{
	scols_print_table(table);
	scols_unref_table(table);
}

struct json_object *json_text(const char *text)
{
	iconv_t checker = iconv_open("WCHAR_T", "UTF-8");
	char *copy = must(strdup(text)), *in = copy;
	struct json_object *string;
	size_t left = strlen(copy);

	while (left && checker != (iconv_t)-1) {
		char wide[64], *out = wide;
		size_t room = sizeof(wide);

		iconv(checker, &in, &left, &out, &room);
		if (out == wide)
			*in = '?';
	}
	if (checker != (iconv_t)-1)
		iconv_close(checker);
	string = must(json_object_new_string(copy));
	free(copy);
	return string;
}

static struct json_object *put(struct json_object *object, const char *key,
			       struct json_object *value)
{
	json_object_object_add(object, key, must(value));
	return value;
}

void json_put_text(struct json_object *object, const char *key, const char *text)
{
	put(object, key, json_text(text));
}

void json_put_count(struct json_object *object, const char *key, uint64_t count)
{
	put(object, key, json_object_new_uint64(count));
}

void json_put_bool(struct json_object *object, const char *key, int value)
{
	put(object, key, json_object_new_boolean(value));
}

void table_add_list(struct libscols_line *row, struct json_object *array)
{
	size_t length;
	char *text;
	FILE *cell = must(open_memstream(&text, &length));

	for (size_t i = 0; i < json_object_array_length(array); i++)
		fprintf(cell, "%s%s", i ? "," : "",
			json_object_get_string(json_object_array_get_idx(array, i)));
	fclose(cell);
	table_add_cell(row, "%s", (char *)must(text));
	free(text);
}

static void add_json_row(struct libscols_table *table, struct json_object *object,
			 const char *const *columns)
{
	struct libscols_line *row = table_add_row(table);

	for (; *columns; columns++) {
		const char *key = strchr(*columns, '=') + 1;
		struct json_object *value = json_object_object_get(object, key);

		if (json_object_is_type(value, json_type_double))
			table_add_cell(row, "%.1f", json_object_get_double(value));
		else if (json_object_is_type(value, json_type_array))
			table_add_list(row, value);
		else if (value && !strcmp(strrchr(key, '_') ?: "", "_bytes"))
			table_add_cell(row, "%s", human_size(json_object_get_uint64(value)).text);
		else
			table_add_cell(row, "%s", json_text_of(object, key));
	}
}

void table_print_json(struct json_object *rows, const char *const *columns)
{
	struct libscols_table *table = table_new(columns);

	if (!json_object_is_type(rows, json_type_array))
		add_json_row(table, rows, columns);
	else
		for (size_t i = 0; i < json_object_array_length(rows); i++)
			add_json_row(table, json_object_array_get_idx(rows, i), columns);
	table_print(table);
}

struct json_object *json_real(double value)
{
	char *text = format_string("%.6f", value);
	struct json_object *real = must(json_object_new_double_s(value, text));

	free(text);
	return real;
}

void json_put_real(struct json_object *object, const char *key, double value)
{
	put(object, key, json_real(value));
}

struct json_object *json_put_object(struct json_object *object, const char *key)
{
	return put(object, key, json_object_new_object());
}

struct json_object *json_put_array(struct json_object *object, const char *key)
{
	return put(object, key, json_object_new_array());
}

struct json_object *json_append_object(struct json_object *array)
{
	struct json_object *child = must(json_object_new_object());

	json_object_array_add(array, child);
	return child;
}

uint64_t json_count_of(const struct json_object *object, const char *key)
{
	return json_object_get_uint64(json_object_object_get(object, key));
}

double json_real_of(const struct json_object *object, const char *key)
{
	return json_object_get_double(json_object_object_get(object, key));
}

const char *json_text_of(const struct json_object *object, const char *key)
{
	return json_object_get_string(json_object_object_get(object, key)) ?: "-";
}

void json_print(struct json_object *object)
{
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_PRETTY |
					    JSON_C_TO_STRING_SPACED |
					    JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(object);
}
