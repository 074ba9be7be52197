// SPDX-License-Identifier: GPL-2.0-only
#include <signal.h>
#include <stdlib.h>

#include "base/diag.h"
#include "pool/anchors.h"
#include "pool/live.h"
#include "pool/log-space.h"
#include "pool/recovery.h"
#include "pool/rings.h"

enum obstacle {
	NO_OBSTACLE,
	LACKS_MEMBER,
	IS_SUSPENDED,
	IS_CLAIMED,
	HAS_CRASHED,
};

static enum obstacle find_obstacle(const struct pool *pool, const struct pool_volume *volume)
{
	struct mapper_info info;

	if (volume->ring.bytes && live_first_missing(pool, volume) < pool->member_count)
		return LACKS_MEMBER;
	if (volume->blanking && live_is_claimed(volume))
		return IS_CLAIMED;
	if (live_get_info(pool, volume, &info) || !info.exists || info.read_only)
		return anchors_read(pool, volume).state == ANCHORS_CLOSED ? NO_OBSTACLE : HAS_CRASHED;
	if (!volume->ring.bytes)
		return NO_OBSTACLE;
	if (info.suspended)
		return IS_SUSPENDED;
	return live_is_claimed(volume) ? IS_CLAIMED : NO_OBSTACLE;
}

int rings_check_free(const struct pool *pool, const struct pool_volume *volume)
{
	switch (volume->ring.bytes ? find_obstacle(pool, volume) : NO_OBSTACLE) {
	case LACKS_MEMBER:
		return fail(EXIT_INCOMPLETE,
			    "%s/%s lacks a member, so nothing shows whether it needs the log",
			    pool->name, volume->name);
	case IS_SUSPENDED:
		return fail(EXIT_BUSY, "%s/%s is suspended", pool->name, volume->name);
	case IS_CLAIMED:
		return live_check_unclaimed(pool, volume) ?: EXIT_BUSY;
	case HAS_CRASHED:
		return recovery_check_done(pool, volume) ?: EXIT_BUSY;
	default:
		return 0;
	}
}

/* Ending halfway would be safe, but would leave a volume without its buffer or its log. */
static void run_to_the_end(void)
{
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGTERM, SIG_IGN);
}

/* The volume keeps its ring in the metadata. */
static int release(const struct pool *pool, const struct pool_volume *volume)
{
	struct pool_volume ringless = *volume;
	bool active;
	int r = live_is_active(pool, volume, &active);

	ringless.ring = (struct ring){ 0 };
	if (!r && active) {
		run_to_the_end();
		r = live_start(pool, &ringless, 0);
	}
	if (!r && anchors_read(pool, volume).state != ANCHORS_CLOSED)
		r = fail(EXIT_FAILED, "the members of %s/%s do not show that it is done with the log",
			 pool->name, volume->name);
	return r;
}

int rings_attach(const struct pool *pool)
{
	int r = 0;

	for (size_t i = 0; i < pool->volume_count; i++)
		r = live_attach_log(pool, &pool->volumes[i], false) ?: r;
	return r;
}

/* After a failure, the volumes go on with the rings that they had. */
static int release_changed(struct stored_pool *stored, const struct ring *rings)
{
	const struct pool *pool = &stored->pool;
	int r = 0;

	for (size_t i = 0; i < pool->volume_count && !r; i++)
		if (pool->volumes[i].ring.bytes && !rings_match(pool->volumes[i].ring, rings[i]))
			r = release(pool, &pool->volumes[i]);
	if (r)
		rings_attach(pool);
	return r;
}

static void note_unserved(const struct pool *pool, const bool *fixed, const struct ring *rings)
{
	size_t count = 0;

	for (size_t i = 0; i < pool->volume_count; i++)
		count += !fixed[i] && !rings[i].bytes && !pool->volumes[i].unlogged;
	if (count)
		note("the log of pool %s has no room for %zu of its volumes", pool->name, count);
}

/* To be freed. */
static struct ring *plan(struct pool *pool)
{
	struct ring *rings = must(calloc(pool->volume_count + 1, sizeof(*rings)));
	bool *fixed = must(calloc(pool->volume_count + 1, sizeof(*fixed)));

	log_space_give_anchors(pool);
	for (size_t i = 0; i < pool->volume_count; i++)
		fixed[i] = find_obstacle(pool, &pool->volumes[i]) != NO_OBSTACLE;
	log_space_share(pool, fixed, rings);
	note_unserved(pool, fixed, rings);
	free(fixed);
	return rings;
}

static bool changes_any(const struct pool *pool, const struct ring *rings)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!rings_match(pool->volumes[i].ring, rings[i]))
			return true;
	return false;
}

static int record(struct stored_pool *stored, const struct ring *rings)
{
	struct pool *pool = &stored->pool;
	int r = release_changed(stored, rings);

	for (size_t i = 0; i < pool->volume_count && !r; i++)
		pool->volumes[i].ring = rings[i];
	return r ?: store_commit(stored);
}

int rings_record(struct stored_pool *stored)
{
	struct ring *rings = stored->pool.log ? plan(&stored->pool) : NULL;
	int r = rings ? record(stored, rings) : store_commit(stored);

	free(rings);
	return r;
}

int rings_update(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	struct ring *rings = pool->log ? plan(pool) : NULL;
	int r = rings && changes_any(pool, rings) ? record(stored, rings) ?: rings_attach(pool) : 0;

	free(rings);
	return r;
}

int rings_leave_log(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	struct ring *none = must(calloc(pool->volume_count + 1, sizeof(*none)));
	int r = release_changed(stored, none);

	free(none);
	if (!r)
		pool_drop_log(pool);
	return r;
}
