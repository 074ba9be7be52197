/* SPDX-License-Identifier: GPL-2.0-only */
/* Output for people, through libsmartcols, and for programs, through json-c. */
#ifndef ADAPTSTRIPE_BASE_REPORT_H
#define ADAPTSTRIPE_BASE_REPORT_H

#include <json.h>
#include <libsmartcols.h>
#include <stdint.h>

#include "base/macros.h"

/* @headings ends with NULL. One that starts with '>' is aligned to the right. */
struct libscols_table *table_new(const char *const *headings);
struct libscols_line *table_add_row(struct libscols_table *table);

/* Fills the first empty cell of @row. */
__printf(2, 3) void table_add_cell(struct libscols_line *row, const char *format, ...);

/* The same with the elements of a JSON array, and commas between them. */
void table_add_list(struct libscols_line *row, struct json_object *array);

/* Prints and frees. */
void table_print(struct libscols_table *table);

/*
 * Prints an object, or an array of them, as rows. Each of @columns, which ends
 * with NULL, is "HEADING=key". Keys that end in _bytes are shown as sizes.
 */
void table_print_json(struct json_object *rows, const char *const *columns);

/* Bytes that are not UTF-8, which JSON cannot carry, become '?'. */
struct json_object *json_text(const char *text);

/* With six decimals. */
struct json_object *json_real(double value);

void json_put_text(struct json_object *object, const char *key, const char *text);
void json_put_count(struct json_object *object, const char *key, uint64_t count);
void json_put_bool(struct json_object *object, const char *key, int value);
void json_put_real(struct json_object *object, const char *key, double value);

/* These return the new, empty child. */
struct json_object *json_put_object(struct json_object *object, const char *key);
struct json_object *json_put_array(struct json_object *object, const char *key);
struct json_object *json_append_object(struct json_object *array);

/* 0 and "-" for a key that is not there. */
uint64_t json_count_of(const struct json_object *object, const char *key);
double json_real_of(const struct json_object *object, const char *key);
const char *json_text_of(const struct json_object *object, const char *key);

/* Prints and frees. */
void json_print(struct json_object *object);

#endif
