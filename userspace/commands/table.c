// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/stripe-line.h"
#include "pool/anchors.h"
#include "pool/live.h"
#include "pool/scan.h"
#include "pool/table.h"

static struct {
	bool striped, force;
} options;

static void report(const char *name, const struct mapper_table *table, bool json)
{
	struct json_object *root = json ? must(json_object_new_object()) : NULL;
	struct mapper_table stock = { 0 };

	if (options.striped)
		stripe_table_to_stock(&stock, table, true);
	if (root)
		json_put_text(root, "name", name);
	mapper_table_report(options.striped ? &stock : table, root);
	if (root)
		json_print(root);
	mapper_table_free(&stock);
}

static int check_stock(const struct pool *pool, const struct pool_volume *volume, bool active)
{
	if (table_needs_sector_size(pool, volume))
		note("%s/%s has sectors of %" PRIu64 " bytes, and these lines give smaller ones; a partition table on it needs 'losetup --sector-size'",
		     pool->name, volume->name, volume->sector_size);
	if (active)
		note("stop %s/%s before you load these lines, as the members lack what it has buffered",
		     pool->name, volume->name);
	else if (anchors_read(pool, volume).state != ANCHORS_CLOSED && !options.force)
		return fail(EXIT_UNCONFIRMED,
			    "%s/%s has synced writes that are only in its log, and only the module can replay them; --force prints the lines anyway, which you should then load read-only",
			    pool->name, volume->name);
	return 0;
}

static int show_recorded(const struct pool *pool, const struct pool_volume *volume, bool json)
{
	size_t missing = live_first_missing(pool, volume);
	struct mapper_table table;
	bool active;
	char *name;
	int r;

	if (missing < pool->member_count) {
		pool_note_missing(pool, missing);
		return fail(EXIT_INCOMPLETE, "the table of %s/%s needs all of its members", pool->name,
			    volume->name);
	}
	r = live_check_formed(pool, volume) ?: live_is_active(pool, volume, &active) ?:
	    (options.striped ? check_stock(pool, volume, active) : 0);
	if (r)
		return r;
	name = live_name(pool, volume);
	table_of_volume(&table, pool, volume, volume->settings, NULL);
	report(name, &table, json);
	mapper_table_free(&table);
	free(name);
	return 0;
}

static int show_pooled(const char *path, bool json)
{
	struct session session;
	int r = session_open_volume(&session, path, POOL_TO_READ) ?:
		show_recorded(session.pool, session.volume, json);

	session_close(&session);
	return r;
}

/* A pool's volume may have lines of a restripe, so its layout is taken from the pool. */
static int show_live(const char *name, bool json)
{
	const char *stranger;
	struct volume volume;
	char *path;
	int r = volume_open(&volume, name);

	if (r)
		return r;
	path = options.striped ? live_path(&volume.info) : NULL;
	stranger = options.striped ? stripe_table_find_stranger(&volume.table) : NULL;
	if (path)
		r = show_pooled(path, json);
	else if (stranger)
		r = fail(EXIT_BAD_INPUT, "%s has a line of the target %s", volume.name, stranger);
	else
		report(volume.name, &volume.table, json);
	free(path);
	volume_close(&volume);
	return r;
}

/* Whether @name is a POOL/VOLUME, and the device that would be its own is none of a pool's. */
static int is_stopped(const char *name, bool *stopped)
{
	char *device = must(strdup(name)), *slash = strchr(device, '/');
	struct mapper_info info;
	int r = 0;

	*stopped = slash && slash > device && !strchr(slash + 1, '/');
	if (*stopped) {
		*slash = '-';
		r = mapper_get_info(device, &info);
		*stopped = !r && !live_is_pooled(&info);
	}
	free(device);
	return r;
}

static int show_table(const struct invocation *call)
{
	bool stopped;

	return is_stopped(call->operands[0], &stopped) ?:
	       (stopped ? show_pooled : show_live)(call->operands[0], call->json);
}

const struct command table_command = {
	.name = "table",
	.operands = "NAME",
	.summary = "print a volume's device-mapper table",
	.description =
		"Print the volume's device-mapper table with its current settings, in the form\n"
		"that dmsetup loads. A volume of a pool need not be active.\n",
	.examples =
		"table data\n"
		"table --striped tank/db\n",
	.options = (const struct cli_option[]){
		{ "striped", NULL,
		  "print lines for the kernel's own targets, which a rescue\n"
		  "system can load without the adaptstripe module", .flag = &options.striped },
		{ "force", NULL, "print those even if synced writes are only in the log",
		  .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_REPORTS,
	.min_operands = 1,
	.max_operands = 1,
	.run = show_table,
};
