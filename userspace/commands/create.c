// SPDX-License-Identifier: GPL-2.0-only
/* The life of a pool's volume: create, resize and remove. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/memory-budget.h"
#include "advice/stripe-unit.h"
#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "device/content.h"
#include "device/tunable.h"
#include "pool/anchors.h"
#include "pool/live.h"
#include "pool/log-space.h"
#include "pool/member-args.h"
#include "pool/recovery.h"
#include "pool/rings.h"
#include "pool/scan.h"
#include "pool/segments.h"
#include "pool/shrink-check.h"
#include "pool/space.h"

static struct {
	uint64_t size, request_size, cache, buffer;
	const char *width, *unit, *workload;
	struct cli_list members, settings;
	bool force, no_log;
} options = {
	.size = CLI_UNSET, .request_size = CLI_UNSET, .cache = CLI_UNSET, .buffer = CLI_UNSET,
};

static int check_size(void)
{
	if (options.size == CLI_UNSET)
		return fail(EXIT_USAGE, "--size is needed, as in --size 500G");
	if (options.size < MIB)
		return fail(EXIT_USAGE,
			    "--size of %" PRIu64 " bytes is below 1M; give a unit, as in 500G",
			    options.size);
	return 0;
}

/* Zeroes the stripes that hold bytes [@from, @to) of the volume. */
static int zero_range(const struct pool *pool, const struct pool_volume *volume, uint64_t from,
		      uint64_t to)
{
	uint64_t start = 0;
	int r = 0;

	for (size_t s = 0; s < volume->segment_count && start < to; s++) {
		const struct segment *segment = &volume->segments[s];
		uint64_t stripe = segment->unit * segment->width;
		uint64_t first = (MAX(from, start) - start) / stripe * segment->unit;
		uint64_t last =
			MIN(DIV_ROUND_UP(to - start, stripe) * segment->unit, segment->share);

		for (size_t e = 0; e < segment->width && first < last && !r; e++)
			r = member_disk_zero(pool->members[segment->extents[e].member].disk,
					     segment->extents[e].offset + first, last - first);
		start += segment->share * segment->width;
	}
	return r;
}

/* @old_bytes ends a stripe, so nothing below it is touched. */
static int hide_old_signatures(const struct pool *pool, const struct pool_volume *volume,
			       uint64_t old_bytes)
{
	uint64_t bytes = pool_volume_bytes(volume);

	return (old_bytes < CONTENT_FRONT ?
		zero_range(pool, volume, old_bytes, CONTENT_FRONT) : 0) ?:
	       zero_range(pool, volume, MAX(old_bytes, bytes - MIN(bytes, CONTENT_TAIL)), bytes);
}

static int grow(const struct pool *pool, struct pool_volume *volume, uint64_t unit,
		const bool *allowed)
{
	uint64_t old_bytes = pool_volume_bytes(volume);
	uint64_t bytes =
		old_bytes + space_grow(pool, volume, options.size - old_bytes, unit, allowed);
	const char *limit = volume->width ? " at this width" : "";

	if (bytes >= options.size)
		return 0;
	/* A size that is rounded down to below the present one would cut the volume. */
	if (bytes / MIB * MIB <= old_bytes)
		return fail(EXIT_NO_SPACE, "pool %s has no room for %s%s; not even 1 MiB more fits",
			    pool->name, human_size(options.size).text, limit);
	return fail(EXIT_NO_SPACE, "pool %s has no room for %s%s; --size %" PRIu64 "M would fit",
		    pool->name, human_size(options.size).text, limit, bytes / MIB);
}

static void report(const struct session *session, const struct invocation *call, const char *verb)
{
	const struct pool_volume *volume = session->volume;
	struct json_object *root = must(json_object_new_object());
	char *path = format_string("%s%s-%s", MAPPER_DIR, session->pool->name, volume->name);
	const struct segment *first = volume->segments;

	json_put_text(root, "path", path);
	json_put_bool(root, "dry_run", call->dry_run);
	json_put_count(root, "size_bytes", pool_volume_bytes(volume));
	json_put_count(root, "width", first->width);
	json_put_count(root, "unit_bytes", first->unit);
	json_put_count(root, "segments", volume->segment_count);
	json_object_object_add(root, "settings", json_object_get(volume->settings));
	if (call->json) {
		json_print(root);
	} else {
		printf("%s %s: %s on %zu member%s, unit %s%s\n", verb, path,
		       human_size(pool_volume_bytes(volume)).text, first->width,
		       first->width == 1 ? "" : "s", human_size(first->unit).text,
		       volume->segment_count > 1 ? " (in the first of its segments)" : "");
		json_object_put(root);
	}
	free(path);
}

/* create */

static int take_placement(const struct pool *pool, struct pool_volume *volume, bool *allowed)
{
	size_t named = options.members.count;

	memset(allowed, !named, pool->member_count);
	volume->pinned = named;
	return member_args_mark(pool, &options.members, allowed, true) ?:
	       member_args_parse_width(options.width, named ?: pool->member_count, &volume->width);
}

static int take_settings(struct pool_volume *volume, struct memory_budget *budget,
			 struct machine_memory *memory)
{
	int r = memory_budget_take(budget, options.cache,
				   options.buffer) ?: memory_budget_measure(memory);
	char mib[24];

	if (r)
		return r;
	memory_budget_pick(budget, pool_volume_bytes(volume), memory);
	snprintf(mib, sizeof(mib), "%" PRIu64, budget->cache.mib);
	json_put_text(volume->settings, "cache_mib", mib);
	snprintf(mib, sizeof(mib), "%" PRIu64, budget->buffer.mib);
	json_put_text(volume->settings, "buffer_mib", mib);

	for (size_t i = 0; i < options.settings.count && !r; i++) {
		char *words = NULL;

		r = tunable_from_option(options.settings.items[i], &words);
		if (!r)
			tunable_put(volume->settings, words);
		free(words);
	}
	return r ?: tunable_check_all(volume->settings);
}

/* Recorded first, so that a device never holds space that the pool thinks is free. */
static int record_and_start(struct session *session)
{
	int r = live_reconcile(&session->stored, false) ?:
		hide_old_signatures(session->pool, session->volume, 0) ?:
		rings_record(&session->stored);

	if (r)
		return r;
	r = live_start(session->pool, session->volume, 0);
	if (r) {
		pool_drop_volume(session->pool, session->volume);
		if (store_commit(&session->stored))
			return r;
	}
	/* Another volume that cannot go back to the log has been reported, and runs on. */
	rings_attach(session->pool);
	return r;
}

static int create_in(struct session *session, const char *name, uint64_t unit,
		     const struct invocation *call)
{
	struct pool *pool = session->pool;
	bool allowed[POOL_MAX_MEMBERS];
	struct machine_memory memory;
	struct pool_volume *volume;
	struct memory_budget budget = { 0 };
	char *device;
	int r;

	if (pool_find_volume(pool, name))
		return fail(EXIT_BUSY, "pool %s has a volume %s already", pool->name, name);
	volume = pool_add_volume(pool);
	volume->name = must(strdup(name));
	volume->settings = must(json_object_new_object());
	uuid_generate(volume->uuid);
	volume->unlogged = options.no_log;
	log_space_give_anchors(pool);
	session->volume = volume;

	device = live_name(pool, volume);
	r = mapper_check_new_name(device) ?: take_placement(pool, volume, allowed) ?:
	    grow(pool, volume, unit, allowed) ?: take_settings(volume, &budget, &memory) ?:
	    (call->dry_run ? 0 : record_and_start(session));
	free(device);
	if (r)
		return r;

	if (volume->segments[0].unit != unit)
		note("the unit is %s, to fit the members' sectors and full stripes",
		     human_size(volume->segments[0].unit).text);
	report(session, call, call->dry_run ? "Would create" : "Created");
	if (!call->json)
		memory_budget_print(&budget, &memory);
	return 0;
}

static int create(const struct invocation *call)
{
	char *name, *pool = call->operands[0];
	struct session session;
	uint64_t unit;
	int r;

	split_volume_path(pool, &name);
	if (!name || !*pool)
		return fail(EXIT_USAGE, "name the new volume as POOL/VOLUME");
	r = pool_check_name(name, false) ?: check_size() ?:
	    stripe_unit_choose(options.unit, options.workload, options.request_size, &unit);
	if (r)
		return r;

	r = session_open(&session, pool, POOL_ALL_MEMBERS) ?:
	    (options.no_log ? pool_check_has_anchors(session.pool) : 0) ?:
	    create_in(&session, name, unit, call);
	session_close(&session);
	return r;
}

/* resize */

/* The device has no byte at any time that the metadata does not give it. */
static int apply_size(struct session *session, uint64_t old_bytes)
{
	const struct pool_volume *volume = session->volume;
	const struct pool *pool = session->pool;
	bool active;
	int r = live_is_active(pool, volume, &active) ?: store_repair(&session->stored);

	if (!r && pool_volume_bytes(volume) < old_bytes) {
		r = active ? live_start(pool, volume, 0) : 0;
		if (!r && store_commit(&session->stored))
			r = fail(EXIT_FAILED,
				 "'adaptstripe activate' gives the device its recorded size");
		return r;
	}

	r = r ?: hide_old_signatures(pool, volume, old_bytes) ?: store_commit(&session->stored);
	if (r || !active)
		return r;
	r = live_start(pool, volume, 0);
	if (r) {
		space_shrink(session->volume, old_bytes);
		if (!live_start(pool, volume, 0))
			store_commit(&session->stored);
	}
	return r;
}

/* What a shrink would leave of it, which is whole stripes. */
static uint64_t shrunk_bytes(const struct pool_volume *volume)
{
	struct pool_volume *copy = pool_layout_new(volume);
	uint64_t bytes;

	segments_append(copy, volume, 0, pool_volume_bytes(volume));
	space_shrink(copy, options.size);
	bytes = pool_volume_bytes(copy);
	pool_layout_free(&copy);
	return bytes;
}

static int confirm_cut(const struct session *session, const struct invocation *call, uint64_t cut)
{
	char *consequence = format_string("the last %s of %s/%s would be cut off, and its data lost",
					  human_size(cut).text, session->pool->name,
					  session->volume->name);
	int r = cli_confirm(call, consequence, "--dry-run");

	free(consequence);
	return r;
}

static int resize_down(struct session *session, const struct invocation *call)
{
	struct pool_volume *volume = session->volume;
	uint64_t old_bytes = pool_volume_bytes(volume), bytes = shrunk_bytes(volume);
	int r, claim = -1;

	if (bytes == old_bytes)
		return 0;
	r = options.force ? 0 : shrink_check(session->pool, volume, bytes, &claim);
	space_shrink(volume, bytes);
	if (!r && !call->dry_run)
		r = confirm_cut(session, call, old_bytes - bytes) ?: apply_size(session, old_bytes);
	if (claim >= 0)
		close(claim);
	return r;
}

static int resize_up(struct session *session, const struct invocation *call)
{
	struct pool_volume *volume = session->volume;
	uint64_t old_bytes = pool_volume_bytes(volume);
	bool allowed[POOL_MAX_MEMBERS];

	for (size_t i = 0; i < session->pool->member_count; i++)
		allowed[i] = !volume->pinned || pool_volume_uses(volume, i);
	if (call->dry_run)
		return grow(session->pool, volume, volume->segments[0].unit, allowed);
	return anchors_clear_unused(session->pool, volume) ?:
	       grow(session->pool, volume, volume->segments[0].unit, allowed) ?:
	       apply_size(session, old_bytes);
}

static int resize_in(struct session *session, const struct invocation *call)
{
	const struct pool_volume *volume = session->volume;
	bool active;
	int r;

	if (volume->goal)
		return fail(EXIT_BUSY,
			    "%s/%s is partly restriped; finish that, or end it with --abort",
			    session->pool->name, volume->name);
	r = live_is_active(session->pool, volume, &active) ?:
	    (active ? 0 : recovery_check_done(session->pool, volume)) ?:
	    (call->dry_run ? 0 : live_reconcile(&session->stored, false));
	if (r)
		return r;

	r = options.size > pool_volume_bytes(volume) ? resize_up(session, call) :
						       resize_down(session, call);
	if (!r)
		report(session, call, call->dry_run ? "Would resize" : "Resized");
	return r;
}

static int resize(const struct invocation *call)
{
	struct session session;
	int r = check_size();

	if (r)
		return r;
	r = session_open_volume(&session, call->operands[0], POOL_ALL_MEMBERS) ?:
	    resize_in(&session, call);
	session_close(&session);
	return r;
}

/* remove */

static int remove_volume(const struct invocation *call)
{
	char *consequence = format_string("the data of %s would be lost", call->operands[0]);
	struct session session;
	int r = session_open_volume(&session, call->operands[0],
				    options.force ? POOL_OURS : POOL_MOST_MEMBERS) ?:
		live_check_unused(session.pool, session.volume);

	if (!r && call->dry_run) {
		printf("Would remove %s and free its %s\n", call->operands[0],
		       human_size(pool_volume_bytes(session.volume)).text);
	} else if (!r) {
		r = cli_confirm(call, consequence, "--dry-run") ?:
		    live_discard(session.pool, session.volume);
		if (!r) {
			pool_drop_volume(session.pool, session.volume);
			r = store_commit(&session.stored);
		}
		/* The others may have larger rings now, but can do without. */
		if (!r && store_has_majority(session.pool))
			rings_update(&session.stored);
	}
	session_close(&session);
	free(consequence);
	return r;
}

const struct command create_command = {
	.name = "create",
	.operands = "POOL/VOLUME",
	.summary = "create a volume in a pool",
	.description =
		"Create a volume and start it as /dev/mapper/POOL-VOLUME. It is striped over all\n"
		"members unless you ask for fewer. Its size is rounded up to whole stripes.\n",
	.examples =
		"create tank/db --size 500G --workload oltp\n"
		"create tank/logs --size 100G --width 2 --unit 1M\n"
		"create tank/scratch --size 1T --member /dev/sdb --member /dev/sdc\n",
	.options = (const struct cli_option[]){
		{ "size", "SIZE", "the size of the volume", .size = &options.size },
		{ "width", "wide|N",
		  "stripe over all members (wide, the default), or over\n"
		  "the N members that are least full", .text = &options.width },
		{ "member", "DEVICE", "use only the members named; may be repeated",
		  .list = &options.members },
		{ "unit", "auto|SIZE",
		  "the stripe unit; auto, the default, derives it from\n"
		  "--workload or --request-size", .text = &options.unit },
		{ "workload", "KIND",
		  "choose the stripe unit for this kind of work: oltp,\n"
		  "dss, vm, stream or mixed (the default)", .text = &options.workload },
		{ "request-size", "SIZE", "choose the stripe unit for this mean request size",
		  .size = &options.request_size },
		{ "cache", "SIZE",
		  "the size of the read cache (default: 1% of the volume,\n"
		  "or less if RAM is short)", .size = &options.cache },
		{ "buffer", "SIZE",
		  "the size of the write buffer (default: 0.1% of the\n"
		  "volume, or less if RAM is short); with 0, writes go\n"
		  "straight to the members", .size = &options.buffer },
		{ "set", "KEY=VALUE", "give any other setting a value; may be repeated",
		  .list = &options.settings },
		{ "no-log", NULL, "never use the pool's log for this volume",
		  .flag = &options.no_log },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = create,
};

const struct command resize_command = {
	.name = "resize",
	.operands = "POOL/VOLUME",
	.summary = "grow or shrink a volume",
	.description =
		"Change the size of a volume. A volume can grow while it is mounted; grow its\n"
		"file system afterwards. To shrink a volume, first shrink its file system and\n"
		"unmount it. Shrinking is refused if the volume is open, or if it would cut off\n"
		"part of a file system or of other content that is recognised.\n",
	.examples = "resize tank/db --size 800G\n",
	.options = (const struct cli_option[]){
		{ "size", "SIZE", "the new size of the volume", .size = &options.size },
		{ "force", NULL,
		  "shrink the volume even if it is open, or if that\n"
		  "destroys what it holds", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = resize,
};

const struct command remove_command = {
	.name = "remove",
	.operands = "POOL/VOLUME",
	.summary = "remove a volume and free its space",
	.description =
		"Remove a volume and its data permanently. A volume that is mounted or otherwise\n"
		"in use is not removed.\n",
	.examples = "remove tank/scratch\n",
	.options = (const struct cli_option[]){
		{ "force", NULL,
		  "proceed even if half or more of the pool's members are\n"
		  "missing", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = remove_volume,
};
