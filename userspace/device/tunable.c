// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/report.h"
#include "base/suggest.h"
#include "device/tunable.h"
#include "policy/settings.h"

/* The kernel splits at white space and obeys backslashes: a value must not become two. */
bool tunable_is_one_word(const char *text)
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

uint64_t tunable_round(const char *what, uint64_t bytes, uint64_t unit)
{
	uint64_t count = DIV_ROUND_UP(bytes, unit);

	if (bytes % unit)
		note("%s: rounded up to %" PRIu64 " %s", what, count, unit == MIB ? "MiB" : "KiB");
	return count;
}

int tunable_format(const char *key, const char *value, char **words)
{
	uint64_t bytes, unit = key_unit(key);
	const char *fault;

	/* A message that starts with @ goes to the device-mapper itself. */
	if (!tunable_is_one_word(key) || *key == '@')
		return fail(EXIT_USAGE, "'%s' is not the name of a setting", key);
	if (!unit) {
		if (!tunable_is_one_word(value))
			return fail(EXIT_USAGE, "%s '%s': the value must be one word", key, value);
		*words = format_string("%s %s", key, value);
		return 0;
	}

	fault = parse_size(value, unit, &bytes);
	if (fault)
		return fail(EXIT_USAGE, "%s '%s': %s", key, value, fault);
	*words = format_string("%s %" PRIu64, key, tunable_round(key, bytes, unit));
	return 0;
}

static int tunable_from_option(const char *assignment, char **words)
{
	char *value = must(strdup(assignment)), *key = strsep(&value, "=");
	int r;

	if (!value)
		r = fail(EXIT_USAGE, "--set '%s': write KEY=VALUE", assignment);
	else if (!strcmp(key, "cache_mib") || !strcmp(key, "buffer_mib"))
		r = fail(EXIT_USAGE, "--set %s: use --cache and --buffer", key);
	else
		r = tunable_format(key, value, words);
	free(key);
	return r;
}

void tunable_put(struct json_object *settings, const char *words)
{
	char *value = must(strdup(words)), *key = strsep(&value, " ");

	json_put_text(settings, key, value);
	free(key);
}

static int fail_key(const char *name)
{
	struct suggestion suggestion = { .typed = name };

	for (const struct as_key *key = as_keys; key < as_keys + AS_KEYS; key++)
		suggestion_offer(&suggestion, key->name);
	if (suggestion.best)
		return fail(EXIT_REFUSED, "there is no setting %s; did you mean %s?", name,
			    suggestion.best);
	return fail(EXIT_REFUSED, "there is no setting %s", name);
}

int tunable_check_all(struct json_object *settings)
{
	struct json_object_iter setting;
	struct as_settings parsed;
	const char *refusal = NULL;

	as_settings_init(&parsed);
	json_object_object_foreachC(settings, setting) {
		const struct as_key *key = as_key_find(setting.key);

		if (!key)
			return fail_key(setting.key);
		if (!strcmp(key->name, "sector_size"))
			return fail(EXIT_REFUSED,
				    "a volume keeps its sector size, which 'adaptstripe create --sector-size' chooses");
		refusal = refusal ?: as_settings_set(&parsed, key, json_object_get_string(setting.val));
	}
	refusal = refusal ?: as_settings_check(&parsed, memory_ram_mib());
	return refusal ? fail(EXIT_REFUSED, "%s", refusal) : 0;
}

char *tunable_arguments(struct json_object *settings)
{
	struct json_object_iter setting;
	size_t length;
	char *text;
	FILE *words = must(open_memstream(&text, &length));

	fprintf(words, "%d", 2 * json_object_object_length(settings));
	json_object_object_foreachC(settings, setting)
		fprintf(words, " %s %s", setting.key, json_object_get_string(setting.val));
	fclose(words);
	return must(text);
}

int tunable_put_options(struct json_object *settings, const struct cli_list *assignments)
{
	int r = 0;

	for (size_t i = 0; i < assignments->count && !r; i++) {
		char *words = NULL;

		r = tunable_from_option(assignments->items[i], &words);
		if (!r)
			tunable_put(settings, words);
		free(words);
	}
	return r;
}
