/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Numbers and sizes, from and to text. The parsers take a whole string, know
 * no locale, sign or exponent, and leave the result alone when they fail.
 */
#ifndef ADAPTSTRIPE_BASE_NUMBER_H
#define ADAPTSTRIPE_BASE_NUMBER_H

#include <stdbool.h>
#include <stdint.h>

#define SECTOR_SIZE 512
#define KIB (UINT64_C(1) << 10)
#define MIB (UINT64_C(1) << 20)
#define GIB (UINT64_C(1) << 30)

bool parse_count(const char *text, uint64_t *value);

/* Digits with an optional fraction, which may follow a point or a comma. */
bool parse_decimal(const char *text, long double *value);

/*
 * A size such as 512k, 512K, 512KiB, 1.5G or 8s. All multiples are binary. A
 * bare number counts in @bare_unit bytes. Returns NULL, or what is wrong.
 */
const char *parse_size(const char *text, uint64_t bare_unit, uint64_t *bytes);

/* Returned by value, so that human_size(n).text can be an argument of printf(). */
struct short_text {
	char text[32];
};

struct short_text human_size(uint64_t bytes);
struct short_text human_duration(double seconds);

#endif
