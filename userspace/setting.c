// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <string.h>

#include "diag.h"
#include "number.h"
#include "setting.h"

/* The kernel splits at white space and obeys backslashes: a value must not become two. */
static bool is_one_word(const char *text)
{
	for (const char *c = text; *c; c++)
		if (*c <= ' ' || *c > '~' || *c == '\\')
			return false;
	return *text;
}

static uint64_t key_unit(const char *key)
{
	const char *suffix = strrchr(key, '_') ?: "";

	if (!strcmp(suffix, "_mib"))
		return MIB;
	return strcmp(suffix, "_kib") ? 0 : KIB;
}

uint64_t setting_round(const char *what, uint64_t bytes, uint64_t unit)
{
	uint64_t count = DIV_ROUND_UP(bytes, unit);

	if (bytes % unit)
		note("%s: rounded up to %" PRIu64 " %s", what, count, unit == MIB ? "MiB" : "KiB");
	return count;
}

int setting_format(const char *key, const char *value, char **words)
{
	uint64_t bytes, unit = key_unit(key);
	const char *fault;

	/* A message that starts with @ goes to the device-mapper itself. */
	if (!is_one_word(key) || *key == '@')
		return fail(EXIT_USAGE, "'%s' is not the name of a setting", key);
	if (!unit) {
		if (!is_one_word(value))
			return fail(EXIT_USAGE, "%s '%s': the value must be one word", key, value);
		*words = format_string("%s %s", key, value);
		return 0;
	}

	fault = parse_size(value, unit, &bytes);
	if (fault)
		return fail(EXIT_USAGE, "%s '%s': %s", key, value, fault);
	*words = format_string("%s %" PRIu64, key, setting_round(key, bytes, unit));
	return 0;
}
