// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/macros.h"
#include "base/number.h"

/* Further decimals are dropped; these are worth less than a byte even in exbibytes. */
#define MAX_DENOMINATOR UINT64_C(10000000000000000000)

struct decimal {
	uint64_t whole, numerator, denominator;
};

static const char multiples[] = "KMGTPE";

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

/* These two return the end of the number, or NULL if there is none or it overflows. */
static const char *scan_whole(const char *text, uint64_t *value)
{
	if (!is_digit(*text))
		return NULL;
	for (*value = 0; is_digit(*text); text++)
		if (__builtin_mul_overflow(*value, 10, value) ||
		    __builtin_add_overflow(*value, *text - '0', value))
			return NULL;
	return text;
}

static const char *scan_decimal(const char *text, bool comma, struct decimal *number)
{
	*number = (struct decimal){ .denominator = 1 };
	if (text[0] != '.' || !is_digit(text[1]))
		text = scan_whole(text, &number->whole);
	if (!text || !(*text == '.' || (comma && *text == ',')) || !is_digit(text[1]))
		return text;

	for (text++; is_digit(*text); text++) {
		if (number->denominator < MAX_DENOMINATOR) {
			number->numerator = number->numerator * 10 + (*text - '0');
			number->denominator *= 10;
		}
	}
	return text;
}

bool parse_count(const char *text, uint64_t *value)
{
	uint64_t whole;

	text = scan_whole(text, &whole);
	if (!text || *text)
		return false;
	*value = whole;
	return true;
}

bool parse_decimal(const char *text, long double *value)
{
	struct decimal number;

	text = scan_decimal(text, true, &number);
	if (!text || *text)
		return false;
	*value = number.whole;
	if (number.numerator)
		*value += (long double)number.numerator / number.denominator;
	return true;
}

/* Bytes for each of @suffix, or 0 if that is no unit. */
static uint64_t suffix_unit(const char *suffix)
{
	if (!strcasecmp(suffix, "B"))
		return 1;
	if (!strcasecmp(suffix, "s"))
		return SECTOR_SIZE;

	for (int i = 0; multiples[i]; i++) {
		if (strncasecmp(suffix, &multiples[i], 1))
			continue;
		if (!suffix[1] || !strcasecmp(suffix + 1, "B") || !strcasecmp(suffix + 1, "iB"))
			return KIB << (10 * i);
	}
	return 0;
}

const char *parse_size(const char *text, uint64_t bare_unit, uint64_t *bytes)
{
	struct decimal number;
	const char *suffix = scan_decimal(text, false, &number);
	uint64_t unit, total, part;

	if (!suffix)
		return is_digit(*text) ? "it is too large" : "a size looks like 512K or 1.5G";
	if (*suffix == ',')
		return "write a fraction with a point, and no thousands separator";

	unit = *suffix ? suffix_unit(suffix + (*suffix == ' ')) : bare_unit;
	if (!unit)
		return "the unit must be B, s (sectors), K, M, G, T, P or E";
	if (unit == 1 && number.numerator)
		return "a fraction needs a unit, as in 1.5G";

	part = (long double)number.numerator / number.denominator * unit;
	if (__builtin_mul_overflow(number.whole, unit, &total) ||
	    __builtin_add_overflow(total, part, &total) || total > INT64_MAX)
		return "it is too large";
	if (!total && number.numerator)
		return "it is less than a byte";
	*bytes = total;
	return NULL;
}

struct short_text human_size(uint64_t bytes)
{
	struct short_text out;
	uint64_t unit = KIB;
	int i = 0;

	if (bytes < KIB) {
		snprintf(out.text, sizeof(out.text), "%u B", (unsigned int)bytes);
		return out;
	}
	for (; bytes / unit >= KIB; unit *= KIB)
		i++;
	snprintf(out.text, sizeof(out.text), "%.*f %ciB", bytes % unit ? 1 : 0,
		 (double)bytes / unit, multiples[i]);
	return out;
}

struct short_text human_duration(double seconds)
{
	static const struct {
		const char *name;
		double seconds, below;
	} units[] = {
		{ "ms", 1e-3, 1 }, { "s", 1, 120 }, { "min", 60, 7200 },
		{ "h", 3600, 172800 }, { "days", 86400, 0 },
	};
	struct short_text out;
	size_t i = 0;

	while (i + 1 < ARRAY_SIZE(units) && seconds >= units[i].below)
		i++;
	snprintf(out.text, sizeof(out.text), "%.1f %s", seconds / units[i].seconds, units[i].name);
	return out;
}
