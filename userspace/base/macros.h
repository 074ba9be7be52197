/* SPDX-License-Identifier: GPL-2.0-only */
/* The few kernel idioms that the tool borrows. */
#ifndef ADAPTSTRIPE_BASE_MACROS_H
#define ADAPTSTRIPE_BASE_MACROS_H

#include <sys/param.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define DIV_ROUND_UP(n, d) ((n) / (d) + ((n) % (d) != 0))

#define __printf(string, first) __attribute((format(printf, string, first)))
#define __always_unused __attribute((unused))

#endif
