/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tunable as the user types it, turned into what the target takes. Only the
 * kernel knows which keys there are and what they allow; the tool knows that a
 * key ending in _kib or _mib is a size.
 */
#ifndef ADAPTSTRIPE_SETTING_H
#define ADAPTSTRIPE_SETTING_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

bool setting_is_one_word(const char *text);

/* Gives "KEY VALUE", to be freed. */
int setting_format(const char *key, const char *value, char **words);

/* The same from the KEY=VALUE of --set. */
int setting_from_option(const char *assignment, char **words);

/* Settings that are stored: an object with strings as values. */
void setting_put(struct json_object *settings, const char *words);

/* Would the target take them? For those that are stored before it sees them. */
int setting_check_all(struct json_object *settings);

/* @bytes in @unit, rounded up with a note. @what names the setting in that note. */
uint64_t setting_round(const char *what, uint64_t bytes, uint64_t unit);

#endif
