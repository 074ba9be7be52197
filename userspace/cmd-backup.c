// SPDX-License-Identifier: GPL-2.0-only
/* A pool's metadata to a file, and back. */
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "blockdev.h"
#include "commands.h"
#include "diag.h"
#include "pool-live.h"
#include "report.h"
#include "scan.h"

/* Room for the largest metadata, indented. */
#define MAX_BACKUP (64 * MIB)

static struct {
	bool force;
} options;

static int backup(const struct invocation *call)
{
	struct session session;
	int r = session_open(&session, call->operands[0], POOL_TO_READ);

	if (!r)
		json_print(pool_to_json(session.pool));
	session_close(&session);
	return r;
}

static int read_backup(struct pool *pool, const char *path)
{
	static const char byte_order_mark[] = "\xef\xbb\xbf";
	FILE *file = fopen(path, "re");
	size_t length, skipped = 0;
	const char *fault;
	char *text;

	if (!file)
		return fail_open(path);
	text = must(malloc(MAX_BACKUP));
	length = fread(text, 1, MAX_BACKUP, file);
	fclose(file);
	if (length >= 3 && !memcmp(text, byte_order_mark, 3))
		skipped = 3;
	fault = pool_from_text(pool, text + skipped, length - skipped);
	free(text);
	return fault ? fail(EXIT_BAD_INPUT, "%s is not a usable backup: %s", path, fault) : 0;
}

static int attach_labelled(struct pool *pool, struct scan *scan)
{
	for (size_t i = 0; i < scan->count; i++) {
		struct site *site = &scan->sites[i];
		struct pool_member *member = pool_find_member(pool, site->member);
		size_t length;

		if (uuid_compare(site->pool, pool->uuid))
			continue;
		/* What is restored must be newer than any copy, also on a later member. */
		for (int copy = 0; copy < SITE_COPIES; copy++) {
			free(site_read_copy(site, copy, &length));
			pool->sequence = MAX(pool->sequence, site->copies[copy].sequence);
		}
		if (member && member->site)
			return fail(EXIT_BAD_INPUT, "%s and %s are the same member", site->path,
				    member->site->path);
		if (member)
			member->site = site;
	}
	return 0;
}

/* What the disks still say counts against the backup: who owns them, and which are stale. */
static int check_present_state(struct pool *pool, struct scan *scan)
{
	struct stored_pool present = { 0 };
	size_t next = 0;
	int r = 0;

	while (next < scan->count && uuid_compare(scan->sites[next].pool, pool->uuid))
		next++;
	if (next < scan->count && !scan_load_next(scan, &next, &present))
		r = pool_check_ours(&present.pool);

	for (size_t i = 0; i < pool->member_count && !r; i++) {
		const struct pool_member *member = &pool->members[i];
		const struct pool_member *now = pool_find_member(&present.pool, member->uuid);

		if (member->site && store_is_stale(member->site, now ? now->seen : member->seen))
			r = fail(EXIT_BAD_INPUT,
				 "%s is a stale copy of a member; give --force to use it",
				 member->site->path);
	}
	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		const struct pool_volume *then = &pool->volumes[i];
		const struct pool_volume *now = pool_find_volume(&present.pool, then->name);

		if (now && !uuid_compare(now->uuid, then->uuid) && now->moves != then->moves)
			r = fail(EXIT_BAD_INPUT,
				 "%s was restriped after the backup, so its data is no longer where that says; give --force to use it all the same",
				 then->name);
	}
	store_free(&present);
	return r;
}

static bool was_member(struct site *site, const struct pool *pool)
{
	size_t length;

	uuid_copy(site->pool, pool->uuid);
	for (int copy = 0; copy < SITE_COPIES; copy++)
		free(site_read_copy(site, copy, &length));
	return site->copies[0].sequence || site->copies[1].sequence;
}

static int check_unlabelled(struct site *site, const char *path, const struct pool *pool)
{
	struct blockdev device;
	char *content;
	int r = blockdev_claim(&device, path, O_RDONLY);

	if (r)
		return r;
	content = blockdev_content(&device);
	if (site_read(site, path))
		r = fail(EXIT_FAILED, "cannot read %s", path);
	else if (site->labelled || content)
		r = fail(EXIT_BAD_INPUT, "%s has a signature (%s)", path, content ?: "a pool's label");
	else if (!was_member(site, pool) && !options.force)
		r = fail(EXIT_BAD_INPUT,
			 "%s shows no trace of pool %s; if it does hold the member's data, give --force",
			 path, pool->name);
	free(content);
	blockdev_release(&device, 1);
	return r;
}

/* The devices given stand, in order, for the members whose labels were not found. */
static int attach_given(struct pool *pool, struct site *sites, const struct invocation *call)
{
	int r = 0, next = 1;

	for (size_t i = 0; i < pool->member_count && !r; i++) {
		struct pool_member *member = &pool->members[i];

		if (!member->site && next == call->count) {
			pool_note_missing(pool, i);
			return fail(EXIT_INCOMPLETE, "if only its label is gone, give its device");
		}
		if (!member->site) {
			member->site = &sites[next];
			r = check_unlabelled(member->site, call->operands[next++], pool);
		}
		for (size_t j = 0; j < i && !r; j++)
			if (pool->members[j].site->dev == member->site->dev)
				r = fail(EXIT_USAGE, "%s is given twice", member->site->path);
		if (!r && (member->site->bytes < member->bytes ||
			   member->site->sector_size != member->sector_size))
			r = fail(EXIT_BAD_INPUT, "%s has not the size or the sectors of member %zu",
				 member->site->path, i);
		member->seen = 0;
	}
	if (!r && next < call->count)
		r = fail(EXIT_USAGE, "no member is left for %s to stand for", call->operands[next]);
	return r;
}

static int restore(const struct invocation *call)
{
	struct site *sites = must(calloc(call->count, sizeof(*sites)));
	struct stored_pool stored = { 0 };
	struct pool *pool = &stored.pool;
	struct scan scan = { .lock = -1 };
	int r;

	r = read_backup(pool, call->operands[0]) ?: scan_open(&scan) ?: live_reconcile(&stored, true) ?:
	    attach_labelled(pool, &scan) ?: (options.force ? 0 : check_present_state(pool, &scan)) ?:
	    attach_given(pool, sites, call);
	if (!r && call->dry_run) {
		printf("Would write the metadata of pool %s, with %zu volumes\n", pool->name,
		       pool->volume_count);
	} else if (!r) {
		pool_make_ours(pool);
		r = cli_confirm(call, "what was created, grown or restriped since the backup would be lost",
				"--dry-run") ?: store_commit(&stored);
	}

	for (int i = 0; i < call->count; i++)
		site_free(&sites[i]);
	free(sites);
	store_free(&stored);
	scan_close(&scan);
	return r;
}

const struct command pool_backup_command = {
	.name = "pool backup",
	.operands = "POOL",
	.summary = "print a pool's metadata",
	.description = "Print where the pool's volumes lie, as JSON. Their data is not in it.\n",
	.examples = "pool backup tank >tank.json\n",
	.traits = COMMAND_REPORTS,
	.min_operands = 1,
	.max_operands = 1,
	.run = backup,
};

const struct command pool_restore_command = {
	.name = "pool restore",
	.operands = "FILE [DEVICE...]",
	.summary = "write a pool's metadata back from a backup",
	.description =
		"Replace the metadata of an inactive pool, and make this host its owner. Give a\n"
		"DEVICE for each member that has lost its label, in the backup's order.\n",
	.examples = "pool restore tank.json\n",
	.options = (const struct cli_option[]){
		{ "force", NULL, "even on another host's pool, a stale copy or a blank device",
		  .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = INT_MAX,
	.run = restore,
};
