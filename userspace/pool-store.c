// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "diag.h"
#include "pool-store.h"

static bool same_stamp(struct stamp a, struct stamp b)
{
	return a.sequence == b.sequence && a.checksum == b.checksum;
}

static uint64_t newest_on(const struct site *site)
{
	return MAX(site->copies[0].sequence, site->copies[1].sequence);
}

static size_t count_holders(struct site **sites, size_t count, struct stamp stamp)
{
	size_t holders = 0;

	for (size_t i = 0; i < count; i++)
		holders += same_stamp(sites[i]->copies[0], stamp) ||
			   same_stamp(sites[i]->copies[1], stamp);
	return holders;
}

/*
 * Two states share a number if an update was cut short on a member that then
 * missed the next one. That next one reached more members.
 */
static int elect(struct site **sites, size_t count, struct site **winner, int *copy)
{
	const struct site *rival = NULL;
	struct stamp best = { 0 };
	size_t votes = 0;

	for (size_t i = 0; i < count * SITE_COPIES; i++) {
		struct site *site = sites[i / SITE_COPIES];
		struct stamp stamp = site->copies[i % SITE_COPIES];
		size_t holders;

		if (stamp.sequence < best.sequence || same_stamp(stamp, best))
			continue;
		holders = count_holders(sites, count, stamp);
		if (stamp.sequence > best.sequence || holders > votes) {
			*winner = site;
			*copy = i % SITE_COPIES;
			best = stamp;
			votes = holders;
			rival = NULL;
		} else if (holders == votes) {
			rival = site;
		}
	}

	if (!best.sequence)
		return fail(EXIT_BAD_INPUT,
			    "pool %s on %s has no whole copy of its metadata; see 'adaptstripe pool restore'",
			    sites[0]->pool_name, sites[0]->path);
	if (rival)
		return fail(EXIT_BAD_INPUT,
			    "pool %s was changed in one way on %s and in another on %s; detach one, or see 'adaptstripe pool restore'",
			    rival->pool_name, (*winner)->path, rival->path);
	return 0;
}

static int attach(struct pool *pool, struct site *site)
{
	struct pool_member *member = pool_find_member(pool, site->member);

	if (!member)
		note("%s was taken out of pool %s, and is ignored", site->path, pool->name);
	else if (member->site)
		return fail(EXIT_BAD_INPUT,
			    "%s and %s are both member %s of pool %s; detach or wipe the one that is a copy",
			    member->site->path, site->path, uuid_text(site->member).text, pool->name);
	else
		member->site = site;
	return 0;
}

bool store_is_stale(const struct site *site, uint64_t seen)
{
	return newest_on(site) && newest_on(site) < seen;
}

static bool is_sound(const struct pool *pool, const struct pool_member *member)
{
	const struct site *site = member->site;

	if (store_is_stale(site, member->seen))
		note("%s is a stale copy of a member of pool %s: it is at update %" PRIu64 ", and the member has had %" PRIu64,
		     site->path, pool->name, newest_on(site), member->seen);
	else if (site->bytes < member->bytes)
		note("%s of pool %s has shrunk to %s", site->path, pool->name,
		     human_size(site->bytes).text);
	else if (site->sector_size != member->sector_size)
		note("%s of pool %s has sectors of %u bytes now, not %" PRIu64, site->path,
		     pool->name, site->sector_size, member->sector_size);
	else
		return true;
	return false;
}

int store_load(struct stored_pool *stored, struct site **sites, size_t count)
{
	struct pool *pool = &stored->pool;
	struct site *winner = NULL;
	const char *fault;
	int r, copy = 0;
	size_t length;
	char *text;

	*stored = (struct stored_pool){ 0 };
	for (size_t i = 0; i < count * SITE_COPIES; i++)
		free(site_read_copy(sites[i / SITE_COPIES], i % SITE_COPIES, &length));
	r = elect(sites, count, &winner, &copy);
	if (r)
		return r;

	stored->stamp = winner->copies[copy];
	text = site_read_copy(winner, copy, &length);
	if (!text || !same_stamp(winner->copies[copy], stored->stamp)) {
		fault = "it changed while it was read";
	} else {
		stored->text = must(strndup(text, length));
		fault = pool_from_text(pool, text, length);
	}
	free(text);
	if (!fault && (uuid_compare(pool->uuid, winner->pool) ||
		       pool->sequence != stored->stamp.sequence))
		fault = "it does not match its header";
	if (fault)
		return fail(EXIT_BAD_INPUT, "cannot use the metadata of pool %s on %s: %s",
			    winner->pool_name, winner->path, fault);

	for (size_t i = 0; i < count && !r; i++)
		r = attach(pool, sites[i]);
	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].site && !is_sound(pool, &pool->members[i]))
			pool->members[i].site = NULL;
	return r;
}

void store_free(struct stored_pool *stored)
{
	pool_free(&stored->pool);
	free(stored->text);
	stored->text = NULL;
}

size_t store_missing(const struct pool *pool)
{
	size_t missing = 0;

	for (size_t i = 0; i < pool->member_count; i++)
		missing += !pool->members[i].site;
	return missing;
}

bool store_has_majority(const struct pool *pool)
{
	return 2 * store_missing(pool) < pool->member_count;
}

/* Copy 1 is written only after every member has copy 0. */
bool store_is_settled(const struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;

	for (size_t i = 0; i < pool->member_count; i++)
		if (pool->members[i].site &&
		    same_stamp(pool->members[i].site->copies[1], stored->stamp))
			return true;
	return store_has_majority(pool);
}

static int write_copy(struct stored_pool *stored, struct site *site, int copy)
{
	if (!site || !site->labelled || same_stamp(site->copies[copy], stored->stamp))
		return 0;
	if (site_write_copy(site, copy, stored->stamp.sequence, stored->text))
		return EXIT_FAILED;
	stored->stamp = site->copies[copy];
	return 0;
}

/* Goes on past a member that fails, since the others need the news all the more. */
static int write_copies(struct stored_pool *stored, int copy)
{
	int r = write_copy(stored, stored->lead, copy);

	if (r)
		return r;
	for (size_t i = 0; i < stored->pool.member_count; i++)
		r = write_copy(stored, stored->pool.members[i].site, copy) ?: r;
	return r;
}

/* One copy on every member before the other on any: each keeps a whole one. */
static int write_all_copies(struct stored_pool *stored)
{
	int r = write_copies(stored, 0);

	return r ?: write_copies(stored, 1);
}

int store_repair(struct stored_pool *stored)
{
	return stored->text ? write_all_copies(stored) : 0;
}

int store_enrol(struct pool *pool, struct site *site, uint64_t full_stripe)
{
	struct pool_member *member;
	int r;

	r = site_check_unchanged(site) ?: site_erase_label(site) ?:
	    site_zero(site, 0, POOL_FRONT) ?: site_zero(site, site->bytes - POOL_TAIL, POOL_TAIL);
	if (r)
		return r;

	member = pool_add_member(pool);
	*member = (struct pool_member){
		.bytes = site->bytes,
		.sector_size = site->sector_size,
		.full_stripe = full_stripe,
		.site = site,
	};
	uuid_generate(member->uuid);
	return 0;
}

/* The label comes last, so a device is either no member or has all the metadata. */
static int label_newcomer(struct stored_pool *stored, struct pool_member *member)
{
	struct site *site = member->site;
	int r = site_check_unchanged(site);

	if (r)
		return r;
	uuid_copy(site->pool, stored->pool.uuid);
	uuid_copy(site->member, member->uuid);
	memset(site->pool_name, 0, sizeof(site->pool_name));
	memcpy(site->pool_name, stored->pool.name, strlen(stored->pool.name));
	for (int copy = 0; copy < SITE_COPIES && !r; copy++)
		r = site_write_copy(site, copy, stored->stamp.sequence, stored->text);
	if (!r)
		stored->stamp = site->copies[0];
	return r ?: site_write_label(site);
}

int store_commit(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	struct json_object *root;
	int r = store_repair(stored);

	if (r)
		return fail(r, "pool %s is unchanged", pool->name);

	for (size_t i = 0; i < pool->member_count; i++) {
		struct pool_member *member = &pool->members[i];

		if (!member->site)
			continue;
		snprintf(member->last_path, sizeof(member->last_path), "%s", member->site->path);
		if (stored->text && member->site->labelled)
			member->seen = pool->sequence;
	}
	pool->sequence++;
	root = pool_to_json(pool);
	free(stored->text);
	stored->text = must(strdup(json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN)));
	stored->stamp = (struct stamp){ .sequence = pool->sequence };
	json_object_put(root);
	if (strlen(stored->text) > SITE_MAX_TEXT)
		return fail(EXIT_NO_SPACE, "the metadata of pool %s would pass its limit of 7 MiB",
			    pool->name);

	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].site && !pool->members[i].site->labelled)
			r = label_newcomer(stored, &pool->members[i]);
	if (r || write_all_copies(stored))
		return fail(EXIT_FAILED,
			    "the change did not reach every member of pool %s; 'adaptstripe pool list' shows whether it holds",
			    pool->name);
	return 0;
}
