// SPDX-License-Identifier: GPL-2.0-only
/* Taking devices out of a pool: pool remove and pool replace. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/diag.h"
#include "commands/commands.h"
#include "commands/pool-log.h"
#include "commands/restripe.h"
#include "pool/live.h"
#include "pool/member-args.h"
#include "pool/newcomer.h"
#include "pool/replace-plan.h"
#include "pool/rings.h"
#include "pool/scan.h"

static struct restripe_order order = { .rate = CLI_UNSET };

static struct {
	bool force;
} options;

static int take_out(struct pool *pool, const char *name, struct member_disk **disk)
{
	struct pool_member *member = member_args_find(pool, name);

	if (!member)
		return member_args_refuse(pool, name);
	if (pool->member_count == 1)
		return fail(EXIT_USAGE, "%s is the last member; see 'adaptstripe pool destroy'",
			    name);
	for (size_t i = 0; i < pool->volume_count; i++)
		if (pool_volume_claims(&pool->volumes[i], member - pool->members))
			return fail(EXIT_BUSY, "%s holds a part of %s/%s%s", name, pool->name,
				    pool->volumes[i].name, store_missing(pool) ?
				    ", which cannot be moved while a member is missing" :
				    "; with --yes it is moved to the other members, as by 'adaptstripe restripe --without', and 'adaptstripe pool replace' moves it to a new disk");
	*disk = member->disk;
	pool_drop_member(pool, member - pool->members);
	return 0;
}

static int take_out_log(const struct pool *pool, const char *name, bool *drops_log)
{
	int r = *drops_log ? fail(EXIT_USAGE, "%s is given twice", name) : 0;

	*drops_log = true;
	return r ?: pool_log_check_free(pool);
}

static int remove_unused(struct session *session, char *const *names, int count, bool dry_run)
{
	struct member_disk **disks = must(calloc(count, sizeof(*disks))), *log = NULL;
	struct pool *pool = session->pool;
	bool drops_log = false;
	/* A restripe that was killed may still use a member that the metadata has freed. */
	int r = dry_run ? 0 : live_reconcile(&session->stored, false);

	for (int i = 0; i < count && !r; i++)
		r = member_args_is_log(pool, names[i]) ? take_out_log(pool, names[i], &drops_log) :
							 take_out(pool, names[i], &disks[i]);
	if (!r && store_missing(pool) == pool->member_count)
		r = fail(EXIT_INCOMPLETE, "no member would be left to record the change");
	if (!r && !dry_run) {
		log = drops_log ? pool_log_disk(pool) : NULL;
		r = (drops_log ? rings_leave_log(&session->stored) : 0) ?: store_commit(&session->stored);
	}
	if (!r)
		pool_log_retire(log);

	for (int i = 0; i < count && !r; i++) {
		if (dry_run)
			printf("Would take %s out of pool %s\n", names[i], pool->name);
		else if (disks[i])
			r = member_disk_retire(disks[i]);
	}
	free(disks);
	return r;
}

static void list_volumes_on(struct volume_paths *list, const struct pool *pool, const bool *leaving)
{
	for (size_t v = 0; v < pool->volume_count; v++) {
		bool is_on = false;

		for (size_t m = 0; m < pool->member_count; m++)
			is_on |= leaving[m] && pool_volume_claims(&pool->volumes[v], m);
		if (is_on)
			volume_paths_add(list, pool, &pool->volumes[v]);
	}
}

/* The session is closed meanwhile. */
static int move_volumes(struct session *session, const struct volume_paths *list,
			const struct invocation *call)
{
	struct uuid_text pool = uuid_text(session->pool->uuid);

	session_close(session);
	return restripe_each(list, &order, call) ?: session_open(session, pool.text, POOL_MOST_MEMBERS);
}

/* pool remove */

static int offer_move(struct session *session, const struct invocation *call, bool *has_moved)
{
	const struct pool *pool = session->pool;
	bool leaving[POOL_MAX_MEMBERS] = { 0 };
	struct volume_paths list = { 0 };
	char *consequence;
	int r;

	order.without.items = must(calloc(call->count, sizeof(char *)));
	for (int i = 1; i < call->count; i++)
		if (!member_args_is_log(pool, call->operands[i]))
			order.without.items[order.without.count++] = call->operands[i];
	r = member_args_mark(pool, &order.without, leaving, true);
	if (!r && order.without.count < pool->member_count)
		list_volumes_on(&list, pool, leaving);

	consequence = format_string("%zu volume%s would first be moved to the other members, which takes a while",
				    list.count, list.count == 1 ? "" : "s");
	*has_moved = list.count;
	if (list.count)
		r = (call->dry_run ? 0 : cli_confirm(call, consequence, "--dry-run")) ?:
		    move_volumes(session, &list, call);
	free(consequence);
	volume_paths_free(&list);
	free(order.without.items);
	return r;
}

static int remove_devices(const struct invocation *call)
{
	struct session session;
	bool has_moved = false;
	int r = restripe_check_rate(order.rate);

	if (r)
		return r;
	r = session_open(&session, call->operands[0], options.force ? POOL_OURS : POOL_MOST_MEMBERS);
	if (!r && (call->yes || cli_can_ask()) && !store_missing(session.pool))
		r = offer_move(&session, call, &has_moved);
	if (!r && has_moved && call->dry_run)
		printf("Would then take the devices out of pool %s\n", session.pool->name);
	else if (!r)
		r = remove_unused(&session, call->operands + 1, call->count - 1, call->dry_run);
	session_close(&session);
	return r;
}

/* pool replace */

static int check_movable(const struct pool *pool, size_t old)
{
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++) {
		const struct pool_volume *volume = &pool->volumes[i];

		if (!pool_volume_claims(volume, old))
			continue;
		if (!pool->members[old].disk)
			return fail(EXIT_INCOMPLETE,
				    "that member is missing, so its part of %s/%s cannot be copied; the admin guide's \"Recovery\" says what is left to do",
				    pool->name, volume->name);
		r = pool_check_need(pool, POOL_ALL_MEMBERS) ?:
		    volume_check_module("replacing a member") ?:
		    live_check_changeable(pool, volume) ?: live_check_unclaimed(pool, volume);
	}
	return r;
}

/* One update records the new member and reserves its space, so a cut leaves both or neither. */
static int enrol_and_plan(struct stored_pool *stored, size_t old, const char *path,
			  struct member_disk *disk, bool dry_run)
{
	struct pool *pool = &stored->pool;
	struct blockdev device;
	int r;

	if (pool->member_count == POOL_MAX_MEMBERS)
		return fail(EXIT_USAGE, "a pool has at most %d members", POOL_MAX_MEMBERS);
	r = blockdev_claim(&device, path, O_RDONLY);
	if (r)
		return r;
	r = newcomer_check(pool, &device, disk, options.force);
	if (!r) {
		store_admit(pool, disk, blockdev_full_stripe(&device));
		r = replace_plan(pool, old, pool->member_count - 1) ?:
		    (dry_run ? 0 : store_clear(disk) ?: store_commit(stored));
	}
	blockdev_release(&device, 1);
	if (!r && !dry_run)
		blockdev_forget_partitions(path);
	return r;
}

static int begin_replacing(struct stored_pool *stored, size_t old, const char *path,
			   struct member_disk *disk, bool dry_run)
{
	struct pool *pool = &stored->pool;
	const struct pool_member *new = member_args_find(pool, path);
	int r = check_movable(pool, old) ?: (dry_run ? 0 : live_reconcile(stored, false));

	if (r)
		return r;
	if (!new)
		return enrol_and_plan(stored, old, path, disk, dry_run);
	if (new == &pool->members[old])
		return fail(EXIT_USAGE, "%s cannot replace itself", path);
	return replace_plan(pool, old, new - pool->members) ?: (dry_run ? 0 : store_commit(stored));
}

static int finish_replacing(struct session *session, size_t old, const struct invocation *call)
{
	struct uuid_text uuid = uuid_text(session->pool->members[old].uuid);
	bool leaving[POOL_MAX_MEMBERS] = { 0 };
	struct volume_paths list = { 0 };
	int r = 0;

	leaving[old] = true;
	list_volumes_on(&list, session->pool, leaving);
	if (call->dry_run) {
		printf("Would copy %zu volume%s from %s to %s, and take the former out of pool %s\n",
		       list.count, list.count == 1 ? "" : "s", call->operands[1], call->operands[2],
		       session->pool->name);
	} else {
		r = move_volumes(session, &list, call) ?:
		    remove_unused(session, (char *[]){ uuid.text }, 1, false);
		if (r)
			note("%s is not replaced yet, so leave it connected; the same command goes on from here",
			     call->operands[1]);
		else
			printf("Replaced %s with %s in pool %s\n", call->operands[1], call->operands[2],
			       session->pool->name);
	}
	volume_paths_free(&list);
	return r;
}

static int replace_in(struct session *session, const struct invocation *call)
{
	const struct pool_member *member = member_args_find(session->pool, call->operands[1]);
	struct member_disk disk = { 0 };
	size_t old;
	int r;

	if (member_args_is_log(session->pool, call->operands[1]))
		return pool_log_replace(&session->stored, call, options.force);
	if (!member)
		return member_args_refuse(session->pool, call->operands[1]);
	old = member - session->pool->members;
	r = begin_replacing(&session->stored, old, call->operands[2], &disk, call->dry_run) ?:
	    finish_replacing(session, old, call);
	member_disk_free(&disk);
	return r;
}

static int replace(const struct invocation *call)
{
	struct session session;
	int r = restripe_check_rate(order.rate);

	if (r)
		return r;
	r = session_open(&session, call->operands[0], POOL_MOST_MEMBERS) ?: replace_in(&session, call);
	session_close(&session);
	return r;
}

const struct command pool_remove_command = {
	.name = "pool remove",
	.operands = "POOL DEVICE...",
	.summary = "remove disks or the log from a pool",
	.description =
		"Remove members or the log from the pool, while the volumes stay in use. If a\n"
		"member holds data, the command offers to move that to the other members first.\n"
		"The log can be removed even if it has failed. To remove a device that is\n"
		"missing, give its UUID.\n",
	.examples = "pool remove tank /dev/sdf\n",
	.options = (const struct cli_option[]){
		{ "rate", "SIZE", "move at most this much data per second", .size = &order.rate },
		{ "skip-unreadable", NULL,
		  "replace sectors that cannot be read with zeroes, and\n"
		  "list them", .flag = &order.skip_unreadable },
		{ "force", NULL,
		  "proceed even if half or more of the pool's members are\n"
		  "missing", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_ASKS | COMMAND_CHANGES,
	.min_operands = 2,
	.max_operands = INT_MAX,
	.run = remove_devices,
};

const struct command pool_replace_command = {
	.name = "pool replace",
	.operands = "POOL OLD NEW",
	.summary = "put a new disk in the place of a member or the log",
	.description =
		"Add the device NEW to the pool, copy to it what the member OLD holds, and take\n"
		"OLD out. The volumes stay in use, and the pool needs no free space. It is safe\n"
		"to interrupt the command in any way, and the same command continues the work.\n"
		"OLD may also be the log.\n",
	.examples = "pool replace tank /dev/sdc /dev/sdg\n",
	.options = (const struct cli_option[]){
		{ "rate", "SIZE", "copy at most this much data per second", .size = &order.rate },
		{ "skip-unreadable", NULL,
		  "replace sectors that cannot be read with zeroes, and\n"
		  "list them", .flag = &order.skip_unreadable },
		{ "force", NULL, "wipe and use NEW even if it has a signature", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.min_operands = 3,
	.max_operands = 3,
	.run = replace,
};
