/* SPDX-License-Identifier: GPL-2.0-only */
/* Advice for people, made from the JSON that programs get. */
#ifndef ADAPTSTRIPE_ADVICE_PRINT_H
#define ADAPTSTRIPE_ADVICE_PRINT_H

#include <json.h>

void advice_print(struct json_object *advice);
void advice_print_pool(struct json_object *advice);

#endif
