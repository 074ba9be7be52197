// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "commands/commands.h"
#include "commands/tab.h"
#include "pool/anchors.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/run-state.h"
#include "pool/scan.h"

#define POLL_SECONDS 0.5

static struct {
	const char *timeout;
	bool force, discard_log, read_only, tab, pools;
} options = { .timeout = "10" };

struct activation {
	const struct invocation *call;
	char *pool, *volume;	/* NULL for all */
	bool first_round, last_round;
	bool has_waited;
	bool is_take_over;	/* the pool was another host's in some round */
	bool has_lost_pool;	/* one of ours has no labelled member, which no wait mends */
};

static bool is_active(const struct pool *pool, const struct pool_volume *volume)
{
	bool active;

	return !live_is_active(pool, volume, &active) && active;
}

/* To replay the log would be to write. */
static int start_read_only(const struct activation *job, const struct pool *pool,
			   const struct pool_volume *volume)
{
	bool needs_log = !is_active(pool, volume) && anchors_read(pool, volume).state != ANCHORS_CLOSED;

	if (needs_log && !options.discard_log)
		return fail(EXIT_UNCONFIRMED,
			    "%s/%s has synced writes that are only in its log, which --read-only cannot replay; with --discard-log too, it is shown without them, and the log is kept",
			    pool->name, volume->name);
	if (needs_log)
		note("%s/%s is shown without its last synced writes, so its file system may seem damaged",
		     pool->name, volume->name);
	if (!pool_is_ours(pool) && !pool_is_exported(pool) && !volume->stopped)
		note_once("if %s is still using pool %s, what you read here is not reliable",
			  pool->owner_name, pool->name);
	if (!job->call->dry_run)
		return live_start_read_only(pool, volume);
	printf("Would start %s/%s read-only\n", pool->name, volume->name);
	return 0;
}

/* A log that has come late is taken up now, but one that has failed only if the pool is named. */
static int start_whole(const struct activation *job, const struct pool *pool,
		       const struct pool_volume *volume)
{
	unsigned int consent = (job->pool ? LIVE_MAY_MOVE : 0) |
			       (options.discard_log ? LIVE_MAY_DISCARD_LOG : 0);
	bool was_active = is_active(pool, volume);
	bool awaits_log = !was_active && recovery_awaits_log(pool, volume);

	if (awaits_log && !job->last_round) {
		note_once("waiting for the log of pool %s", pool->name);
		return EXIT_INCOMPLETE;
	}
	if (job->pool && was_active && live_check_changeable(pool, volume))
		return EXIT_BUSY;
	if (!job->call->dry_run)
		return live_start(pool, volume, consent) ?:
		       (was_active ? live_attach_log(pool, volume, job->pool) : 0);
	if (awaits_log && !options.discard_log)
		return fail(EXIT_INCOMPLETE, "%s/%s cannot start without its log", pool->name,
			    volume->name);
	printf("Would start %s/%s%s\n", pool->name, volume->name,
	       awaits_log ? ", and lose the writes that are only in its log" : "");
	return 0;
}

static int start_volume(const struct activation *job, const struct stored_pool *stored,
			const struct pool_volume *volume)
{
	const struct pool *pool = &stored->pool;
	size_t missing = live_first_missing(pool, volume);

	/* The others could yet outvote a window's move or a new ring, and what was written since. */
	if ((volume->moves || volume->ring.bytes) && !store_is_settled(stored)) {
		note("%s/%s needs more than half of the members, since the last update was cut short",
		     pool->name, volume->name);
		return EXIT_INCOMPLETE;
	}
	if (missing < pool->member_count) {
		if (job->last_round)
			note("%s/%s cannot start without member %s", pool->name, volume->name,
			     uuid_text(pool->members[missing].uuid).text);
		return EXIT_INCOMPLETE;
	}
	return options.read_only ? start_read_only(job, pool, volume) : start_whole(job, pool, volume);
}

/* A failure that waiting cannot mend is the one to report. */
static int worse(int a, int b)
{
	return !a || (a == EXIT_INCOMPLETE && b) ? b : a;
}

static bool is_wanted(const struct activation *job, const struct pool_volume *volume)
{
	return job->volume ? !strcmp(job->volume, volume->name) : !volume->blanking;
}

static bool is_whole(const struct pool *pool, const struct pool_volume *volume)
{
	return live_first_missing(pool, volume) == pool->member_count;
}

static bool is_running(const struct pool *pool)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (is_active(pool, &pool->volumes[i]))
			return true;
	return false;
}

static bool is_written(const struct pool *pool)
{
	struct mapper_info info;

	for (size_t i = 0; i < pool->volume_count; i++)
		if (!live_get_info(pool, &pool->volumes[i], &info) && info.exists && !info.read_only)
			return true;
	return false;
}

static void note_missing(const struct activation *job, const struct pool *pool)
{
	for (size_t i = 0; job->last_round && i < pool->member_count; i++)
		if (!pool->members[i].disk)
			pool_note_missing(pool, i);
}

/* A disk that left the pool long ago, or an old clone, may just have been the first to answer. */
static bool may_be_outvoted(const struct activation *job, const struct pool *pool)
{
	if (store_has_majority(pool) || (job->last_round && job->has_waited))
		return false;
	if (job->last_round)
		note("pool %s lacks half of its members or more, so nothing starts without a wait",
		     pool->name);
	return true;
}

/* A start on a copy outdates the original, which may be on its way. */
static bool awaits_originals(const struct activation *job, const struct pool *pool)
{
	if (!store_has_displaced_member(pool))
		return false;
	if (job->pool || job->last_round)
		pool_note_copies(pool);
	if (job->pool || (job->last_round && job->has_waited))
		return false;
	if (job->last_round)
		note("the originals may yet appear, so nothing starts without a wait");
	return true;
}

static bool has_new_identity(const struct pool_member *member)
{
	return member->disk && identities_differ(member->identity, member->disk->identity);
}

static void record_starts(const struct activation *job, struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	bool is_news = false;

	for (size_t i = 0; i < pool->volume_count; i++) {
		struct pool_volume *volume = &pool->volumes[i];

		if (is_wanted(job, volume) && is_whole(pool, volume) && !is_active(pool, volume)) {
			volume->stopped = false;
			is_news = true;
		}
	}
	for (size_t i = 0; i < pool->member_count; i++)
		is_news |= has_new_identity(&pool->members[i]);
	is_news |= pool->log && has_new_identity(&pool->log->device);
	/* A copy that cannot be mended has been reported, and keeps no volume down. */
	if (store_is_settled(stored) && !store_repair(stored) && is_news)
		run_state_record(stored);
}

static int start_volumes(const struct activation *job, struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;
	int r = 0;

	if (may_be_outvoted(job, pool) || awaits_originals(job, pool)) {
		note_missing(job, pool);
		return pool->volume_count ? EXIT_INCOMPLETE : 0;
	}
	if (!job->call->dry_run && !options.read_only)
		record_starts(job, stored);

	for (size_t i = 0; i < pool->volume_count; i++) {
		if (is_wanted(job, &pool->volumes[i]))
			r = worse(r, start_volume(job, stored, &pool->volumes[i]));
		/* Without a module none can start, whereas an old one fails only some. */
		if (r == EXIT_UNAVAILABLE && !volume_module_is_old())
			break;
	}
	if (r)
		note_missing(job, pool);
	return r;
}

static int check_take_over(const struct activation *job, struct scan *scan, const struct pool *pool)
{
	bool can_start = !pool->volume_count;

	if (!options.force && !pool_is_exported(pool))
		return pool_check_ours(pool);
	if (!store_has_majority(pool))
		return fail(EXIT_INCOMPLETE, "taking pool %s needs more than half of its members",
			    pool->name);
	for (size_t i = 0; i < pool->volume_count; i++)
		can_start |= is_wanted(job, &pool->volumes[i]) && is_whole(pool, &pool->volumes[i]);
	if (can_start)
		return scan_check_name_is_free(scan, pool);
	note_missing(job, pool);
	if (job->last_round)
		note("pool %s was not taken, since no volume could start", pool->name);
	return EXIT_INCOMPLETE;
}

/* The owner is recorded before any volume runs, and is put back if none does. */
static int take_over(const struct activation *job, struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	char *owner_name = must(strdup(pool->owner_name));
	uuid_t owner;
	int r;

	pool_note_copies(pool);
	uuid_copy(owner, pool->owner);
	pool_make_ours(pool);
	r = store_commit(stored) ?: start_volumes(job, stored);
	if (r && !is_written(pool)) {
		uuid_copy(pool->owner, owner);
		free(pool->owner_name);
		pool->owner_name = must(strdup(owner_name));
		if (!store_commit_to_rest(stored))
			note("pool %s %s %s", pool->name,
			     uuid_is_null(owner) ? "is still exported by" : "still belongs to", owner_name);
	} else if (r) {
		note("pool %s belongs to this host, since some of its volumes have started",
		     pool->name);
	}
	free(owner_name);
	return r;
}

static int load_named(const struct activation *job, struct scan *scan, struct stored_pool *stored)
{
	for (size_t i = 0; i < scan->labelled.count; i++)
		scan->labelled.disks[i].vouched_for = options.force && !job->is_take_over;
	return scan_load(scan, job->pool, POOL_TO_READ, stored);
}

static int start_named(struct activation *job, struct scan *scan, struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;
	int r = load_named(job, scan, stored);

	/* The --force that takes a pool says nothing about copies of its members. */
	if (!r && options.force && !options.read_only && !job->is_take_over && !pool_is_ours(pool)) {
		job->is_take_over = true;
		store_free(stored);
		r = load_named(job, scan, stored);
	}
	if (r)
		return r;
	if (job->volume && !pool_find_volume(pool, job->volume))
		return fail(EXIT_NOT_FOUND, "pool %s has no volume '%s'", pool->name, job->volume);
	if (pool_is_ours(pool) || options.read_only)
		return start_volumes(job, stored);
	return check_take_over(job, scan, pool) ?:
	       (job->call->dry_run ? start_volumes(job, stored) : take_over(job, stored));
}

/* Of two pools with one name, the one that runs keeps it. Otherwise neither is preferred. */
static int check_namesake(struct scan *scan, const struct pool *pool)
{
	const struct member_disk *namesake = scan_find_namesake(scan, pool);

	if (!namesake)
		return live_check_namesakes(pool);
	if (is_running(pool))
		return 0;
	return fail(EXIT_BAD_INPUT,
		    "two pools of this host are called %s, so %s is not started; the other is on %s, and 'adaptstripe activate' takes a UUID",
		    pool->name, uuid_text(pool->uuid).text, namesake->path);
}

/* Without a spare label it may be of a pool that an older version of the tool has destroyed. */
static bool is_our_loss(struct member_disk *disk)
{
	struct stored_pool own;
	bool is_ours = store_peek(&own, disk) && pool_is_ours(&own.pool);

	store_free(&own);
	return is_ours && disk->label.has_spare;
}

static void report_lost(struct activation *job, struct scan *scan)
{
	job->has_lost_pool = false;
	for (size_t i = 0; i < scan->damaged.count; i++) {
		struct member_disk *disk = &scan->damaged.disks[i];

		if (!scan_is_lost(scan, disk))
			continue;
		scan_note_damage(scan, disk);
		job->has_lost_pool |= is_our_loss(disk);
	}
}

static int start_all(struct activation *job, struct scan *scan)
{
	int r = 0;

	report_lost(job, scan);
	for (size_t next = 0; next < scan->labelled.count;) {
		struct stored_pool stored;
		int status = scan_load_next(scan, &next, &stored);

		/* On shared storage, other hosts' pools are nothing unusual. */
		if (!status && pool_is_ours(&stored.pool))
			status = check_namesake(scan, &stored.pool) ?: start_volumes(job, &stored);
		else if (!status && job->first_round)
			pool_check_ours(&stored.pool);
		r = worse(r, status);
		store_free(&stored);
	}
	return r;
}

/* The lock is held for a round at a time, so that waiting keeps no command out. */
static int start_pools(struct activation *job)
{
	struct stored_pool stored = { 0 };
	struct scan scan;
	int r = scan_open_for(&scan, job->pool);

	if (!r && !job->pool)
		r = start_all(job, &scan);
	else if (!r && !job->last_round && !scan_find(&scan, job->pool))
		r = EXIT_INCOMPLETE;
	else if (!r)
		r = start_named(job, &scan, &stored);
	store_free(&stored);
	scan_close(&scan);
	return r;
}

/* A volume of the tab may be a pool's member, or lie on a pool's volume. The next round sees to that. */
static int one_round(struct activation *job)
{
	struct tab_round round = {
		.is_event = options.tab,
		.is_last = job->last_round,
		.dry_run = job->call->dry_run,
	};
	int r = job->pool || options.pools ? 0 : tab_start_all(&round);

	return options.tab ? r : worse(r, start_pools(job));
}

static int activate(const struct invocation *call)
{
	long double seconds;
	struct activation job = { .call = call, .pool = call->count ? call->operands[0] : NULL };
	uint64_t deadline_ns;
	int r;

	if (!parse_decimal(options.timeout, &seconds) || seconds > 86400)
		return fail(EXIT_USAGE, "--timeout '%s': give up to 86400 seconds",
			    options.timeout);
	if (options.force && !job.pool)
		return fail(EXIT_USAGE, "--force needs the name of the pool to take");
	if (options.discard_log && !job.pool)
		return fail(EXIT_USAGE, "--discard-log needs the name of a pool or a volume");
	if (options.read_only && !job.pool)
		return fail(EXIT_USAGE, "--read-only needs the name of a pool or a volume");
	if (options.tab && (job.pool || options.pools))
		return fail(EXIT_USAGE, "--tab starts no pools, so it takes neither a name nor --pools");
	if (job.pool)
		split_volume_path(job.pool, &job.volume);

	deadline_ns = clock_ns() + (call->dry_run ? 0 : seconds * 1e9);
	job.has_waited = seconds > 0;
	for (job.first_round = true;; job.first_round = false) {
		job.last_round = clock_ns() >= deadline_ns;
		r = one_round(&job);
		if (r != EXIT_INCOMPLETE || job.last_round)
			return r ?: (job.has_lost_pool ? EXIT_INCOMPLETE : 0);
		clock_sleep(POLL_SECONDS);
	}
}

const struct command activate_command = {
	.name = "activate",
	.operands = "[POOL[/VOLUME]]",
	.summary = "start the volumes of pools",
	.description =
		"Start the volumes of all pools, or only the pool or volume that is named. A\n"
		"volume starts when all of its members are present. If members are missing, the\n"
		"command waits for them until the timeout and then names them. It is safe to run\n"
		"it again at any time. Without a name, it also starts what /etc/adaptstripetab\n"
		"lists.\n"
		"\n"
		"After a crash, a volume that uses a log needs that too, and replays it.\n",
	.examples =
		"activate\n"
		"activate --timeout 60 tank/db\n",
	.options = (const struct cli_option[]){
		{ "timeout", "SECONDS", "wait this long for missing devices (default 10)",
		  .text = &options.timeout },
		{ "force", NULL,
		  "take over a pool that belongs to another host, or\n"
		  "accept a copy of a member or of the log that may be\n"
		  "out of date", .flag = &options.force },
		{ "discard-log", NULL,
		  "if the log cannot be replayed, start anyway, and lose\n"
		  "the synced writes that were only there", .flag = &options.discard_log },
		{ "read-only", NULL,
		  "write nothing to any member; this works for another\n"
		  "host's pool, and on write-protected disks", .flag = &options.read_only },
		{ "tab", NULL,
		  "start only what /etc/adaptstripetab lists, and not what\n"
		  "was unmapped or detached since the boot", .flag = &options.tab },
		{ "pools", NULL, "start only the pools, and not what /etc/adaptstripetab lists",
		  .flag = &options.pools },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.max_operands = 1,
	.run = activate,
};
