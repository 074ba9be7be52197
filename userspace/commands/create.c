// SPDX-License-Identifier: GPL-2.0-only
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
#include "commands/sizing.h"
#include "device/tunable.h"
#include "pool/blank.h"
#include "pool/live.h"
#include "pool/log-space.h"
#include "pool/member-args.h"
#include "pool/rings.h"

static struct {
	uint64_t request_size, cache, buffer, sector_size;
	const char *size, *width, *unit, *workload;
	struct cli_list members, settings;
	bool no_log, zero;
} options = {
	.request_size = CLI_UNSET, .cache = CLI_UNSET, .buffer = CLI_UNSET, .sector_size = CLI_UNSET,
};

static int check_sector_size(void)
{
	uint64_t bytes = options.sector_size;

	if (bytes == CLI_UNSET || (bytes >= SECTOR_SIZE && bytes <= 4 * KIB && powerof2(bytes)))
		return 0;
	return fail(EXIT_USAGE, "--sector-size must be 512, 1024, 2048 or 4096");
}

/* Members with larger sectors are passed over, unless they were named. */
static int take_sector_size(const struct pool *pool, struct pool_volume *volume, bool *allowed)
{
	size_t count = 0;

	if (options.sector_size == CLI_UNSET)
		return 0;
	volume->sector_size = options.sector_size;
	for (size_t i = 0; i < pool->member_count; i++) {
		bool serves = pool->members[i].sector_size <= volume->sector_size;

		if (allowed[i] && !serves && volume->pinned)
			return fail(EXIT_BAD_INPUT, "%s has larger sectors than %" PRIu64 " bytes",
				    pool->members[i].disk->path, volume->sector_size);
		allowed[i] &= serves;
		count += allowed[i];
	}
	if (count < MAX(volume->width, 1))
		return fail(EXIT_BAD_INPUT,
			    "too few members of pool %s have sectors of %" PRIu64 " bytes or less",
			    pool->name, volume->sector_size);
	return 0;
}

static int take_placement(const struct pool *pool, struct pool_volume *volume, bool *allowed)
{
	size_t named = options.members.count;

	memset(allowed, !named, pool->member_count);
	volume->pinned = named;
	return member_args_mark(pool, &options.members, allowed, true) ?:
	       member_args_parse_width(options.width, named ?: pool->member_count, &volume->width) ?:
	       take_sector_size(pool, volume, allowed);
}

static int take_settings(struct pool_volume *volume, struct memory_budget *budget,
			 struct machine_memory *memory)
{
	int r = memory_budget_take(budget, options.cache,
				   options.buffer) ?: memory_budget_measure(memory);

	if (r)
		return r;
	memory_budget_pick(budget, pool_volume_bytes(volume), memory);
	memory_budget_put(budget, volume->settings);
	return tunable_put_options(volume->settings, &options.settings) ?:
	       tunable_check_all(volume->settings);
}

/* The volume is recorded as blanking. */
static int zero(struct session *session)
{
	int claim = -1, r = blank_volume(session, &claim);

	r = r ?: pool_check_need(session->pool, POOL_ALL_MEMBERS);
	if (!r) {
		session->volume->blanking = false;
		r = store_commit(&session->stored);
	}
	if (claim >= 0)
		close(claim);
	return r;
}

/* Recorded first, so that a device never holds space that the pool thinks is free. */
static int record_and_start(struct session *session)
{
	int r = live_reconcile(&session->stored, false) ?:
		sizing_hide_signatures(session->pool, session->volume, 0) ?:
		rings_record(&session->stored);

	if (r)
		return r;
	/* Another volume that cannot go back to the log has been reported, and runs on. */
	rings_attach(session->pool);
	r = (options.zero ? zero(session) : 0) ?: live_start(session->pool, session->volume, 0);
	if (r && session->volume) {
		pool_drop_volume(session->pool, session->volume);
		store_commit(&session->stored);
	}
	return r;
}

static int create_in(struct session *session, const char *name, const struct size_arg *size,
		     struct growth *growth, const struct invocation *call)
{
	struct pool *pool = session->pool;
	struct pool_volume *volume = pool_find_volume(pool, name);
	struct memory_budget budget = { 0 };
	struct machine_memory memory;
	uint64_t bytes;
	char *device;
	int r;

	if (volume)
		return live_check_formed(pool, volume) ?:
		       fail(EXIT_BUSY, "pool %s has a volume %s already", pool->name, name);
	volume = pool_add_volume(pool);
	volume->name = must(strdup(name));
	volume->settings = must(json_object_new_object());
	uuid_generate(volume->uuid);
	volume->unlogged = options.no_log;
	volume->blanking = options.zero;
	log_space_give_anchors(pool);
	session->volume = volume;

	device = live_name(pool, volume);
	r = mapper_check_new_name(device) ?: take_placement(pool, volume, growth->allowed) ?:
	    sizing_resolve(session, size, growth, &bytes) ?: sizing_grow(session, growth, bytes) ?:
	    take_settings(volume, &budget, &memory) ?: (call->dry_run ? 0 : record_and_start(session));
	free(device);
	if (r)
		return r;

	if (session->volume->segments[0].unit != growth->unit)
		note("the unit is %s, to fit the members' sectors and full stripes",
		     human_size(session->volume->segments[0].unit).text);
	sizing_report(session, call, call->dry_run ? "Would create" : "Created");
	if (!call->json)
		memory_budget_print(&budget, &memory);
	return 0;
}

static int create(const struct invocation *call)
{
	char *name, *pool = call->operands[0];
	struct session session;
	struct size_arg size;
	struct growth growth;
	int r;

	split_volume_path(pool, &name);
	if (!name || !*pool)
		return fail(EXIT_USAGE, "name the new volume as POOL/VOLUME");
	r = pool_check_name(name, false) ?: size_arg_parse(&size, options.size, true) ?:
	    check_sector_size() ?:
	    stripe_unit_choose(options.unit, options.workload, options.request_size, &growth.unit);
	if (r)
		return r;

	r = session_open(&session, pool, POOL_ALL_MEMBERS) ?:
	    (options.no_log ? pool_check_has_anchors(session.pool) : 0) ?:
	    create_in(&session, name, &size, &growth, call);
	session_close(&session);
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
		{ "size", "SIZE",
		  "the size of the volume, or a share of the pool (25%)\n"
		  "or of its free space (50%free)", .text = &options.size },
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
		{ "sector-size", "SIZE",
		  "the volume's sectors, from 512 to 4096 bytes (default:\n"
		  "the largest among its members)", .size = &options.sector_size },
		{ "zero", NULL,
		  "fill the volume with zeroes, so that it shows nothing\n"
		  "of what was on the members before", .flag = &options.zero },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = create,
};
