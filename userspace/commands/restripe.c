// SPDX-License-Identifier: GPL-2.0-only
/* What a volume is to become, and whether it can. pool/restripe.c does the moving. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "advice/advice.h"
#include "advice/stripe-unit.h"
#include "base/diag.h"
#include "base/report.h"
#include "commands/commands.h"
#include "commands/restripe.h"
#include "commands/unmap.h"
#include "pool/anchors.h"
#include "pool/geometry.h"
#include "pool/live.h"
#include "pool/member-args.h"
#include "pool/restripe.h"
#include "pool/segments.h"
#include "pool/space.h"

#define SLOWEST_RATE (64 * KIB)
#define FASTEST_RATE (1024 * GIB)

static struct restripe_order options = { .rate = CLI_UNSET };

struct request {
	uint64_t unit;
	uint64_t width;		/* 0: as wide as there is room for */
	bool allowed[POOL_MAX_MEMBERS];
	size_t count;		/* of those */
	bool is_pinned;
};

static bool unit_is_auto(void)
{
	return options.unit && !strcasecmp(options.unit, "auto");
}

static bool changes_members(void)
{
	return options.width || options.members.count || options.without.count;
}

/* Those of an unfinished goal first, then the volume's own, then those with the most room. */
static void keep_best(const struct pool *pool, const struct pool_volume *volume,
		      struct request *request)
{
	uint64_t *used = space_used(pool);

	for (; request->count > request->width; request->count--) {
		double least = 0;
		size_t worst = 0;

		for (size_t i = 0; i < pool->member_count; i++) {
			double worth = 1.0 + space_capacity(&pool->members[i]) - used[i] +
				       (pool_volume_uses(volume, i) ? 0x1p56 : 0) +
				       (pool_volume_claims(volume->goal, i) ? 0x1p58 : 0);

			if (request->allowed[i] && (!least || worth <= least)) {
				least = worth;
				worst = i;
			}
		}
		request->allowed[worst] = false;
	}
	free(used);
}

static int check_sectors(const struct pool *pool, const struct pool_volume *volume,
			 const struct request *request)
{
	uint64_t largest = 0;

	for (size_t i = 0; i < pool->member_count; i++)
		if (request->allowed[i])
			largest = MAX(largest, pool->members[i].sector_size);
	if (largest == volume->sector_size)
		return 0;
	if (largest < volume->sector_size)
		return volume_check_module("a volume with larger sectors than its members");
	return fail(EXIT_BAD_INPUT,
		    "those members would change the sectors of %s/%s from %" PRIu64 " to %" PRIu64 " bytes",
		    pool->name, volume->name, volume->sector_size, largest);
}

static int choose_members(const struct pool *pool, const struct pool_volume *volume,
			  struct request *request)
{
	const struct pool_volume *layout = volume->goal ?: volume;
	bool keeps = !options.width && !options.members.count &&
		     (volume->pinned || !options.without.count);
	bool excluded[POOL_MAX_MEMBERS] = { 0 };
	int r = member_args_mark(pool, &options.members, request->allowed, true) ?:
		member_args_mark(pool, &options.without, excluded, true);

	for (size_t i = 0; i < pool->member_count; i++) {
		if (keeps)
			request->allowed[i] = pool_volume_uses(layout, i);
		else if (!options.members.count)
			request->allowed[i] = pool->members[i].sector_size <= volume->sector_size;
		request->allowed[i] &= !excluded[i];
		request->count += request->allowed[i];
	}
	if (!r && !request->count)
		r = fail(EXIT_USAGE, "that leaves no member for %s/%s", pool->name, volume->name);
	r = r ?: member_args_parse_width(options.width, request->count, &request->width);
	if (r)
		return r;

	if (!options.width && !options.members.count)
		request->width = MIN(volume->width, request->count);
	if (request->width)
		keep_best(pool, volume, request);
	request->is_pinned = options.members.count || (volume->pinned && !options.width);
	return check_sectors(pool, volume, request);
}

static bool same_members(const struct pool *pool, const struct pool_volume *layout,
			 const struct request *request)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (request->allowed[i] != pool_volume_uses(layout, i))
			return false;
	return true;
}

/* Advice that gains too little leaves the unit as it is. */
static int choose_unit(const struct session *session, struct request *request)
{
	const struct pool_volume *volume = session->volume;

	request->unit = (volume->goal ?: volume)->segments[0].unit;
	if (unit_is_auto())
		return advice_take_unit(session->pool, volume, request->allowed,
					!same_members(session->pool, volume, request),
					&request->unit);
	return options.unit ? stripe_unit_choose(options.unit, NULL, CLI_UNSET, &request->unit) : 0;
}

/* Whether the goal differs in nothing but where its segments lie, and in the tail. */
static bool gains_nothing(const struct pool *pool, const struct pool_volume *volume,
			  const struct request *request)
{
	const struct segment *is = volume->segments, *wanted = volume->goal->segments;

	if (volume->segment_count > volume->goal->segment_count)
		return false;
	for (size_t i = 0; i < volume->segment_count; i++)
		if ((!i || segment_bytes(&is[i]) >= segment_stripe(wanted)) &&
		    (is[i].unit != wanted->unit || is[i].width != wanted[i].width))
			return false;
	return same_members(pool, volume, request);
}

static int fail_no_room(const struct pool *pool, const struct pool_volume *volume,
			const struct request *request)
{
	uint64_t share = DIV_ROUND_UP(pool_volume_bytes(volume), request->count);

	if (share < request->unit)
		return fail(EXIT_USAGE, "%s/%s is smaller than one stripe of %s", pool->name,
			    volume->name, human_size(request->unit * request->count).text);
	note("pool %s has no room for that: each of the %zu members needs %s for %s, and about %s free besides",
	     pool->name, request->count, human_size(share).text, volume->name,
	     human_size(MAX(share / 50, 8 * MAX(request->unit, volume->segments[0].unit))).text);
	geometry_note_spare(pool);
	if (options.without.count)
		note("'adaptstripe pool replace' puts a new disk in a member's place, and needs no room");
	return EXIT_NO_SPACE;
}

/* Leaves the volume without a goal if there is nothing to do. */
static int plan(struct session *session)
{
	struct pool_volume *volume = session->volume;
	const struct pool *pool = session->pool;
	const struct pool_volume *old_goal = volume->goal;
	struct request request = { 0 };
	int r;

	if (old_goal && !changes_members() && (!options.unit || unit_is_auto()))
		return 0;
	r = choose_members(pool, volume, &request) ?: choose_unit(session, &request);
	if (r)
		return r;
	/* The same command again goes on, where a new plan could start afresh. */
	if (old_goal ? old_goal->segments[0].unit == request.unit &&
		       same_members(pool, old_goal, &request) :
		       unit_is_auto() && request.unit == volume->segments[0].unit &&
		       same_members(pool, volume, &request))
		return 0;

	if (!restripe_set_goal(pool, volume, request.unit, request.width, request.allowed) ||
	    (changes_members() && volume->goal->segments[0].width < request.count))
		return fail_no_room(pool, volume, &request);
	if (volume->goal->segments[0].unit != request.unit)
		note("the unit is %s, to fit the members' sectors and full stripes",
		     human_size(volume->goal->segments[0].unit).text);
	volume->width = request.width;
	volume->pinned = request.is_pinned;
	if (gains_nothing(pool, volume, &request) ||
	    restripe_done_bytes(volume) == pool_volume_bytes(volume))
		pool_layout_free(&volume->goal);
	return 0;
}

static void report(const struct session *session, const struct restripe_cost *cost,
		   const struct losses *losses, const struct invocation *call)
{
	const struct pool_volume *volume = session->volume, *layout = volume->goal ?: volume;
	const struct segment *first = layout->segments;
	struct json_object *root;

	if (call->json) {
		root = must(json_object_new_object());
		json_put_bool(root, "dry_run", call->dry_run);
		json_put_count(root, "width", first->width);
		json_put_count(root, "unit_bytes", first->unit);
		json_put_count(root, "segments", layout->segment_count);
		json_put_count(root, "moved_bytes", cost->bytes);
		json_put_count(root, "windows", cost->windows);
		losses_report(losses, root);
		json_print(root);
		return;
	}
	printf("%s %s/%s: unit %s on %zu member%s, in %zu segment%s",
	       !cost->bytes ? "Left" : call->dry_run ? "Would restripe" : "Restriped",
	       session->pool->name, volume->name, human_size(first->unit).text, first->width,
	       first->width == 1 ? "" : "s", layout->segment_count,
	       layout->segment_count == 1 ? "" : "s");
	if (cost->bytes)
		printf("; %s moved in %zu window%s", human_size(cost->bytes).text, cost->windows,
		       cost->windows == 1 ? "" : "s");
	putchar('\n');
	losses_report(losses, NULL);
}

static int move(struct session *session, uint64_t bytes, struct losses *losses)
{
	struct restripe_terms terms = {
		.bytes = bytes,
		.rate = options.rate == CLI_UNSET ? 0 : options.rate,
		.skip_unreadable = options.skip_unreadable,
	};

	return (session->volume->goal->is_swap ? volume_check_module("replacing a member") : 0) ?:
	       live_start(session->pool, session->volume, 0) ?:
	       anchors_clear_unused(session->pool, session->volume) ?:
	       restripe_run(session, &terms, losses);
}

static int restripe_in(struct session *session, struct losses *losses,
		       const struct invocation *call)
{
	struct pool_volume *volume = session->volume;
	const struct pool *pool = session->pool;
	struct restripe_cost cost = { 0 };
	int r = 0;

	if (options.abort) {
		pool_layout_free(&volume->goal);
		pool_layout_free(&volume->detour);
	} else {
		r = plan(session);
	}
	if (!r && volume->goal && !restripe_estimate(pool, volume, &cost))
		r = fail(EXIT_NO_SPACE, "pool %s no longer has the room to finish %s; free some",
			 pool->name, volume->name);

	if (r || call->dry_run)
		;
	else if (volume->goal)
		r = move(session, cost.bytes, losses);
	else if (!unit_is_auto() || changes_members())
		r = store_commit(&session->stored);
	if (!r)
		report(session, &cost, losses, call);
	if (!r && !call->dry_run)
		losses_retire(losses);
	return r;
}

/* Sets *@has_started if the volume had to be started for it. */
static int restripe_path(const char *path, const struct invocation *call, bool *has_started)
{
	struct losses losses = { 0 };
	struct session session;
	bool was_active = true;
	int r, claim = -1;

	r = session_open_volume(&session, path, options.abort ? POOL_MOST_MEMBERS : POOL_ALL_MEMBERS) ?:
	    live_check_changeable(session.pool, session.volume) ?:
	    (call->dry_run ? 0 : live_reconcile(&session.stored, false) ?:
				 live_claim(session.pool, session.volume, &claim) ?:
				 live_is_active(session.pool, session.volume, &was_active)) ?:
	    losses_open(&losses, session.pool, session.volume) ?:
	    restripe_in(&session, &losses, call);
	*has_started = !was_active;
	losses_free(&losses);
	if (claim >= 0)
		close(claim);
	session_close(&session);
	return r;
}

int restripe_check_rate(uint64_t rate)
{
	if (rate == CLI_UNSET || (rate >= SLOWEST_RATE && rate <= FASTEST_RATE))
		return 0;
	return fail(EXIT_USAGE, "--rate is in bytes a second, from 64K to 1T, as in 50M");
}

static int restripe(const struct invocation *call)
{
	bool has_started;

	if (options.abort && (options.unit || changes_members()))
		return fail(EXIT_USAGE, "--abort takes no new layout");
	if (options.abort && options.skip_unreadable)
		return fail(EXIT_USAGE, "--abort moves nothing, so it has nothing to skip");
	return restripe_check_rate(options.rate) ?: restripe_path(call->operands[0], call, &has_started);
}

void volume_paths_add(struct volume_paths *list, const struct pool *pool,
		      const struct pool_volume *volume)
{
	list->paths = must(reallocarray(list->paths, list->count + 1, sizeof(*list->paths)));
	list->paths[list->count++] = session_volume_path(pool, volume);
}

void volume_paths_free(struct volume_paths *list)
{
	while (list->count)
		free(list->paths[--list->count]);
	free(list->paths);
}

int restripe_each(const struct volume_paths *list, const struct restripe_order *order,
		  const struct invocation *call)
{
	int r = 0;

	options = *order;
	for (size_t i = 0; i < list->count && !r; i++) {
		bool has_started;

		r = restripe_path(list->paths[i], call, &has_started);
		/* If something has opened it meanwhile, that is reported, and it runs on. */
		if (!r && has_started)
			unmap_deactivate(list->paths[i], false);
	}
	return r;
}

const struct command restripe_command = {
	.name = "restripe",
	.operands = "POOL/VOLUME",
	.summary = "change a volume's stripe unit, width or members while in use",
	.description =
		"Move the volume's data into a new layout, one part at a time. The volume may\n"
		"stay in use. Each member needs free space of about 2% of its share of the\n"
		"volume. It is safe to interrupt a restripe in any way. To continue it, run the\n"
		"same command again, or run restripe on the volume with no options.\n",
	.examples =
		"restripe tank/db --unit auto\n"
		"restripe tank/db --width wide --rate 50M\n"
		"restripe tank/db --without /dev/sdc\n",
	.options = (const struct cli_option[]){
		{ "unit", "auto|SIZE",
		  "the new stripe unit; auto uses the advised unit if the\n"
		  "gain is worth moving the data", .text = &options.unit },
		{ "width", "wide|N", "stripe over all members (wide), or over N of them",
		  .text = &options.width },
		{ "member", "DEVICE", "use only the members named; may be repeated",
		  .list = &options.members },
		{ "without", "DEVICE", "move the volume off this member; may be repeated",
		  .list = &options.without },
		{ "rate", "SIZE", "move at most this much data per second", .size = &options.rate },
		{ "skip-unreadable", NULL,
		  "replace sectors that cannot be read with zeroes, and\n"
		  "list them", .flag = &options.skip_unreadable },
		{ "abort", NULL,
		  "cancel an unfinished restripe, and leave the data where\n"
		  "it is, partly in each layout", .flag = &options.abort },
		{ 0 }
	},
	.traits = COMMAND_REPORTS | COMMAND_CHANGES,
	.min_operands = 1,
	.max_operands = 1,
	.run = restripe,
};
