// SPDX-License-Identifier: GPL-2.0-only
/* What runs at boot: activate, and the probe that tells udev of a member. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "clock.h"
#include "commands.h"
#include "diag.h"
#include "pool-live.h"
#include "scan.h"

#define POLL_SECONDS 0.5

static struct {
	const char *timeout;
	bool force;
} options = { .timeout = "10" };

struct activation {
	const struct invocation *call;
	char *pool, *volume;	/* NULL for all */
	bool first_round, last_round;
	bool has_waited;
};

static int start_volume(const struct activation *job, const struct stored_pool *stored,
			const struct pool_volume *volume)
{
	const struct pool *pool = &stored->pool;
	size_t missing = live_first_missing(pool, volume);

	/* The others could yet outvote a window's move, and what was written since with it. */
	if (volume->moves && !store_is_settled(stored)) {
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
	if (!job->call->dry_run)
		return live_start(pool, volume, job->pool);
	printf("Would start %s/%s\n", pool->name, volume->name);
	return 0;
}

/* A failure that waiting cannot mend is the one to report. */
static int worse(int a, int b)
{
	return !a || (a == EXIT_INCOMPLETE && b) ? b : a;
}

static int take_over(const struct activation *job, struct stored_pool *stored)
{
	if (!options.force)
		return pool_check_ours(&stored->pool);
	if (!store_has_majority(&stored->pool))
		return fail(EXIT_INCOMPLETE, "taking pool %s needs more than half of its members",
			    stored->pool.name);
	if (job->call->dry_run)
		return 0;
	pool_make_ours(&stored->pool);
	return store_commit(stored);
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

static int start_pool(const struct activation *job, struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;
	int r = pool_is_ours(pool) ? 0 : take_over(job, stored);

	if (r)
		return r;
	if (job->volume && !pool_find_volume(pool, job->volume))
		return fail(EXIT_NOT_FOUND, "pool %s has no volume '%s'", pool->name, job->volume);
	if (may_be_outvoted(job, pool))
		return pool->volume_count ? EXIT_INCOMPLETE : 0;
	/* A copy that cannot be mended has been reported, and keeps no volume down. */
	if (!job->call->dry_run && store_is_settled(stored))
		store_repair(stored);

	for (size_t i = 0; i < pool->volume_count && r != EXIT_UNAVAILABLE; i++)
		if (!job->volume || !strcmp(job->volume, pool->volumes[i].name))
			r = worse(r, start_volume(job, stored, &pool->volumes[i]));
	for (size_t i = 0; r && job->last_round && i < pool->member_count; i++)
		if (!pool->members[i].site)
			pool_note_missing(pool, i);
	return r;
}

static int start_all(const struct activation *job, struct scan *scan)
{
	int r = 0;

	for (size_t next = 0; next < scan->count;) {
		struct stored_pool stored;
		int status = scan_load_next(scan, &next, &stored);

		/* On shared storage, other hosts' pools are nothing unusual. */
		if (!status && pool_is_ours(&stored.pool))
			status = start_pool(job, &stored);
		else if (!status && job->first_round)
			pool_check_ours(&stored.pool);
		r = worse(r, status);
		store_free(&stored);
	}
	return r;
}

static bool has_pool(const struct scan *scan, const char *name)
{
	for (size_t i = 0; i < scan->count; i++)
		if (site_is_of(&scan->sites[i], name))
			return true;
	return false;
}

/* The lock is held for a round at a time, so that waiting keeps no command out. */
static int one_round(const struct activation *job)
{
	struct stored_pool stored = { 0 };
	struct scan scan;
	int r = scan_open(&scan);

	if (!r && !job->pool)
		r = start_all(job, &scan);
	else if (!r && !job->last_round && !has_pool(&scan, job->pool))
		r = EXIT_INCOMPLETE;
	else if (!r)
		r = scan_load(&scan, job->pool, POOL_TO_READ, &stored) ?: start_pool(job, &stored);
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
	if (job.pool)
		split_volume_path(job.pool, &job.volume);

	deadline_ns = clock_ns() + (call->dry_run ? 0 : seconds * 1e9);
	job.has_waited = seconds > 0;
	for (job.first_round = true;; job.first_round = false) {
		job.last_round = clock_ns() >= deadline_ns;
		r = one_round(&job);
		if (r != EXIT_INCOMPLETE || job.last_round)
			return r;
		clock_sleep(POLL_SECONDS);
	}
}

static int probe(const struct invocation *call)
{
	struct site site;
	bool member = !site_read(&site, call->operands[0]) && site.labelled;

	if (member)
		printf("ID_FS_TYPE=adaptstripe_member\nID_FS_USAGE=raid\nID_FS_VERSION=%u\n",
		       site.format);
	if (member && pool_name_is_valid(site.pool_name, true))
		printf("ID_FS_LABEL=%s\nID_FS_UUID=%s\nID_FS_UUID_SUB=%s\n", site.pool_name,
		       uuid_text(site.pool).text, uuid_text(site.member).text);
	site_free(&site);
	return member ? 0 : EXIT_FAILED;
}

const struct command activate_command = {
	.name = "activate",
	.operands = "[POOL[/VOLUME]]",
	.summary = "start the volumes of pools",
	.description =
		"Start every volume, of all pools by default, whose members are there. Wait a\n"
		"while for the others, then name what they lack. It can be run again any time.\n",
	.examples =
		"activate\n"
		"activate --timeout 60 tank/db\n",
	.options = (const struct cli_option[]){
		{ "timeout", "SECONDS", "how long to wait for members (default 10)",
		  .text = &options.timeout },
		{ "force", NULL, "take the pool from the host that owns it", .flag = &options.force },
		{ 0 }
	},
	.traits = COMMAND_CHANGES,
	.max_operands = 1,
	.run = activate,
};

const struct command probe_command = {
	.name = "probe",
	.operands = "DEVICE",
	.summary = "say whether a device is a pool's member, for udev",
	.description = "Print udev properties for a member. For anything else, exit with 1.\n",
	.examples = "probe /dev/sdb\n",
	.min_operands = 1,
	.max_operands = 1,
	.run = probe,
};
