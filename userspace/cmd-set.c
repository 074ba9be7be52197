// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>

#include "commands.h"
#include "diag.h"
#include "setting.h"
#include "suggest.h"
#include "volume.h"

/* Every setting is a word of the status, so the status knows the spelling. */
static void suggest_key(const struct volume *volume, const char *key)
{
	struct suggestion suggestion = { .typed = key };
	struct json_object_iter word;

	if (json_object_object_get(volume->status, key))
		return;
	json_object_object_foreachC(volume->status, word)
		suggestion_offer(&suggestion, word.key);
	if (suggestion.best)
		note("did you mean %s?", suggestion.best);
}

static int apply(const struct volume *volume, const char *key, const char *words, bool dry_run)
{
	int r = 0;

	if (!dry_run)
		r = volume_message(volume, words);
	else if (json_object_object_get(volume->status, key))
		printf("Would send '%s' to %s\n", words, volume->name);
	else
		r = fail(EXIT_REFUSED, "%s has no setting %s", volume->name, key);

	if (r == EXIT_REFUSED)
		suggest_key(volume, key);
	return r;
}

static int set(const struct invocation *call)
{
	const char *key = call->operands[1];
	struct volume volume;
	char *words = NULL;
	int r;

	r = setting_format(key, call->operands[2], &words) ?:
	    volume_open(&volume, call->operands[0]);
	if (!r) {
		r = apply(&volume, key, words, call->dry_run);
		volume_close(&volume);
	}
	free(words);
	return r;
}

const struct command set_command = {
	.name = "set",
	.operands = "NAME KEY VALUE",
	.summary = "change a setting of a live volume",
	.description =
		"Change a setting at once, until the volume is unmapped. 'adaptstripe status'\n"
		"starts with the keys and their values. A key that ends in _mib or _kib takes\n"
		"a size such as 1.5G, or a bare number in the key's own unit.\n",
	.examples =
		"set data cache_mib 1.5G\n"
		"set data prefetch conditional\n"
		"set data max_age_ms 5000\n",
	.traits = COMMAND_CHANGES,
	.min_operands = 3,
	.max_operands = 3,
	.run = set,
};
