// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "base/suggest.h"
#include "commands/commands.h"
#include "device/tunable.h"
#include "device/volume.h"
#include "pool/live.h"
#include "pool/rings.h"
#include "pool/scan.h"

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

static int set_active(const char *name, const char *key, const char *words, bool dry_run)
{
	struct volume volume;
	int r = volume_open(&volume, name);

	if (r)
		return r;
	r = apply(&volume, key, words, dry_run);
	volume_close(&volume);
	return r;
}

/* The kernel hears of it first: what it refuses must not keep the volume down at boot. */
static int set_pooled(const char *path, const char *key, const char *words, bool dry_run)
{
	struct session session;
	bool active = false;
	int r = session_open_volume(&session, path, POOL_MOST_MEMBERS);

	if (!r) {
		char *name = live_name(session.pool, session.volume);

		tunable_put(session.volume->settings, words);
		r = tunable_check_all(session.volume->settings) ?:
		    live_is_active(session.pool, session.volume, &active) ?:
		    (active ? set_active(name, key, words, dry_run) : 0);
		free(name);
	}
	if (!r && dry_run)
		printf("Would record '%s' for %s/%s\n", words, session.pool->name,
		       session.volume->name);
	else if (!r && !strcmp(key, "buffer_mib"))
		r = store_commit(&session.stored) ?: rings_update(&session.stored);
	else if (!r)
		r = store_commit(&session.stored);
	session_close(&session);
	return r;
}

/* This is the pool's own setting, which the kernel never hears of. */
static int set_log(const char *path, const char *value, bool dry_run)
{
	bool is_off = !strcmp(value, "off");
	struct session session;
	int r;

	if (!is_off && strcmp(value, "on"))
		return fail(EXIT_USAGE, "log '%s': give on or off", value);
	if (!path)
		return fail(EXIT_USAGE, "only a volume of a pool can use a log; name it as POOL/VOLUME");
	r = session_open_volume(&session, path, POOL_MOST_MEMBERS) ?:
	    pool_check_has_anchors(session.pool) ?:
	    (is_off ? rings_check_free(session.pool, session.volume) : 0);
	if (!r && dry_run) {
		printf("Would record 'log %s' for %s/%s\n", value, session.pool->name,
		       session.volume->name);
	} else if (!r) {
		session.volume->unlogged = is_off;
		r = rings_record(&session.stored) ?: rings_attach(session.pool);
	}
	session_close(&session);
	return r;
}

/* POOL/VOLUME, to be freed, if @name is that or the device of such a volume. */
static char *pool_path(const char *name)
{
	struct mapper_info info;

	if (!strncmp(name, MAPPER_DIR, strlen(MAPPER_DIR)))
		name += strlen(MAPPER_DIR);
	if (strchr(name, '/'))
		return *name == '/' ? NULL : must(strdup(name));
	return geteuid() || !*name || mapper_get_info(name, &info) ? NULL : live_path(&info);
}

static int set(const struct invocation *call)
{
	const char *name = call->operands[0], *key = call->operands[1];
	char *words = NULL, *path;
	int r = tunable_format(key, call->operands[2], &words);

	if (r)
		return r;
	path = pool_path(name);
	if (!strcmp(key, "log"))
		r = set_log(path, call->operands[2], call->dry_run);
	else if (path)
		r = set_pooled(path, key, words, call->dry_run);
	else
		r = set_active(name, key, words, call->dry_run);
	free(path);
	free(words);
	return r;
}

const struct command set_command = {
	.name = "set",
	.operands = "NAME KEY VALUE",
	.summary = "change a setting of an active volume",
	.description =
		"Change a setting with immediate effect. If the volume is in a pool, the pool\n"
		"stores the new value. The output of 'adaptstripe status NAME' starts with the\n"
		"keys and their current values. A key that ends in _mib or _kib takes a size\n"
		"such as 1.5G, or a plain number of MiB or KiB respectively.\n"
		"\n"
		"The key log, with the value on or off, says if a volume uses its pool's log.\n",
	.examples =
		"set data cache_mib 1.5G\n"
		"set tank/db prefetch conditional\n"
		"set tank/scratch log off\n"
		"set data max_age_ms 5000\n",
	.traits = COMMAND_CHANGES,
	.min_operands = 3,
	.max_operands = 3,
	.run = set,
};
