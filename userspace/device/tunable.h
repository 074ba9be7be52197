/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tunable as the user types it, turned into what the target takes. Only the
 * kernel knows which keys there are and what they allow; the tool knows that a
 * key ending in _kib or _mib is a size.
 */
#ifndef ADAPTSTRIPE_DEVICE_TUNABLE_H
#define ADAPTSTRIPE_DEVICE_TUNABLE_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/cli.h"

bool tunable_is_one_word(const char *text);

/* Gives "KEY VALUE", to be freed. */
int tunable_format(const char *key, const char *value, char **words);

/* Settings that are stored: an object with strings as values. */
void tunable_put(struct json_object *settings, const char *words);

/* Puts each KEY=VALUE of --set. */
int tunable_put_options(struct json_object *settings, const struct cli_list *assignments);

/* "NARGS KEY VALUE...", as a table line ends. To be freed. */
char *tunable_arguments(struct json_object *settings);

/* Would the target take them? For those that are stored before it sees them. */
int tunable_check_all(struct json_object *settings);

/* @bytes in @unit, rounded up with a note. @what names the setting in that note. */
uint64_t tunable_round(const char *what, uint64_t bytes, uint64_t unit);

#endif
