// SPDX-License-Identifier: GPL-2.0-only
/* What runs at boot: activate, and the probe that tells udev of a member. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "commands/commands.h"
#include "device/blockdev.h"
#include "pool/live.h"
#include "pool/recovery.h"
#include "pool/run-state.h"
#include "pool/scan.h"

#define POLL_SECONDS 0.5

static struct {
	const char *timeout;
	bool force, discard_log;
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
	return start_whole(job, pool, volume);
}

/* A failure that waiting cannot mend is the one to report. */
static int worse(int a, int b)
{
	return !a || (a == EXIT_INCOMPLETE && b) ? b : a;
}

static bool is_wanted(const struct activation *job, const struct pool_volume *volume)
{
	return !job->volume || !strcmp(job->volume, volume->name);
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
	if (!job->call->dry_run)
		record_starts(job, stored);

	for (size_t i = 0; i < pool->volume_count; i++) {
		if (is_wanted(job, &pool->volumes[i]))
			r = worse(r, start_volume(job, stored, &pool->volumes[i]));
		/* Without a module none can start, whereas an old one fails only some. */
		if (r == EXIT_UNAVAILABLE && volume_can_log())
			break;
	}
	if (r)
		note_missing(job, pool);
	return r;
}

static int check_take_over(const struct activation *job, struct scan *scan, const struct pool *pool)
{
	bool can_start = !pool->volume_count;

	if (!options.force)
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
	if (r && !is_running(pool)) {
		uuid_copy(pool->owner, owner);
		free(pool->owner_name);
		pool->owner_name = must(strdup(owner_name));
		if (!store_commit_to_rest(stored))
			note("pool %s still belongs to %s", pool->name, owner_name);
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
	if (!r && options.force && !job->is_take_over && !pool_is_ours(pool)) {
		job->is_take_over = true;
		store_free(stored);
		r = load_named(job, scan, stored);
	}
	if (r)
		return r;
	if (job->volume && !pool_find_volume(pool, job->volume))
		return fail(EXIT_NOT_FOUND, "pool %s has no volume '%s'", pool->name, job->volume);
	if (pool_is_ours(pool))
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
static int one_round(struct activation *job)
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

/* The leg of an md mirror shows the array's label, and belongs to md. */
static bool is_member(const struct member_disk *disk)
{
	char *content;

	if (!member_disk_is_labelled(disk) && !disk->label.has_spare)
		return false;
	content = blockdev_foreign_content(disk->path);
	free(content);
	return !content;
}

static int probe(const struct invocation *call)
{
	struct member_disk disk = { .path = call->operands[0] };
	const struct label *label = &disk.label;
	struct uuid_text pool;

	if (member_disk_examine(&disk) || !is_member(&disk))
		return EXIT_FAILED;
	printf("ID_FS_TYPE=adaptstripe_member\nID_FS_USAGE=raid\nID_FS_VERSION=%u\n", label->format);
	if (!pool_name_is_valid(label->pool_name, true))
		return 0;

	/* lsblk reads the encoded forms. A valid name has nothing to encode. */
	pool = uuid_text(label->pool);
	printf("ID_FS_LABEL=%s\nID_FS_UUID=%s\nID_FS_UUID_SUB=%s\n", label->pool_name, pool.text,
	       uuid_text(label->member).text);
	printf("ID_FS_LABEL_ENC=%s\nID_FS_UUID_ENC=%s\nID_FS_UUID_SUB_ENC=%s\n", label->pool_name,
	       pool.text, uuid_text(label->member).text);
	return 0;
}

const struct command activate_command = {
	.name = "activate",
	.operands = "[POOL[/VOLUME]]",
	.summary = "start the volumes of pools",
	.description =
		"Start the volumes of all pools, or only the pool or volume that is named. A\n"
		"volume starts when all of its members are present. If members are missing, the\n"
		"command waits for them until the timeout and then names them. It is safe to run\n"
		"it again at any time.\n"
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
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.max_operands = 1,
	.run = activate,
};

const struct command probe_command = {
	.name = "probe",
	.operands = "DEVICE",
	.summary = "tell udev whether a device is a member of a pool",
	.description =
		"If DEVICE is a member of a pool, print its udev properties. Otherwise exit with\n"
		"status 1.\n",
	.examples = "probe /dev/sdb\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = probe,
};
