/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tunable as the user types it, turned into what the target takes. Only the
 * kernel knows which keys there are and what they allow; the tool knows that a
 * key ending in _kib or _mib is a size.
 */
#ifndef ADAPTSTRIPE_SETTING_H
#define ADAPTSTRIPE_SETTING_H

#include <stdint.h>

/* Gives "KEY VALUE", to be freed. */
int setting_format(const char *key, const char *value, char **words);

/* @bytes in @unit, rounded up with a note. @what names the setting in that note. */
uint64_t setting_round(const char *what, uint64_t bytes, uint64_t unit);

#endif
