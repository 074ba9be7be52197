// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "pool/json.h"
#include "pool/store.h"

static uint64_t newest_on(const struct site *site)
{
	return MAX(site->copies[0].sequence, site->copies[1].sequence);
}

static size_t count_holders(struct site **sites, size_t count, struct stamp stamp)
{
	size_t holders = 0;

	for (size_t i = 0; i < count; i++)
		holders += stamps_match(sites[i]->copies[0], stamp) ||
			   stamps_match(sites[i]->copies[1], stamp);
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

		if (stamp.sequence < best.sequence || stamps_match(stamp, best))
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
			    sites[0]->label.pool_name, sites[0]->path);
	if (rival)
		return fail(EXIT_BAD_INPUT,
			    "pool %s was changed in one way on %s and in another on %s; detach one, or see 'adaptstripe pool restore'",
			    rival->label.pool_name, (*winner)->path, rival->path);
	return 0;
}

int store_refuse_twins(const struct site *a, const struct site *b)
{
	if (identities_match(a->identity, b->identity))
		return fail(EXIT_BAD_INPUT,
			    "%s and %s are two paths to one disk of pool %s; let multipath join them, or disconnect one path",
			    a->path, b->path, a->label.pool_name);
	return fail(EXIT_BAD_INPUT,
		    "%s and %s are both member %s of pool %s: one is a copy of the other, or a second path to it; disconnect the one that is not to be used",
		    a->path, b->path, uuid_text(a->label.member).text, a->label.pool_name);
}

static int attach(struct pool *pool, struct site *site)
{
	struct pool_member *member = pool_find_member(pool, site->label.member);

	if (!site_is_labelled(site))
		return 0;
	if (member && member->site)
		return store_refuse_twins(member->site, site);
	if (member)
		member->site = site;
	else
		note_once("%s was taken out of pool %s, and is ignored", site->path, pool->name);
	return 0;
}

bool store_is_stale(const struct site *site, uint64_t seen)
{
	return newest_on(site) && newest_on(site) < seen;
}

static bool is_displaced(const struct pool_member *member)
{
	return member->site && !member->site->held && !member->site->vouched_for &&
	       identities_differ(member->identity, member->site->identity);
}

/* A member that is known to be no copy shows that the metadata is the pool's latest. */
static bool find_witness(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];

		if (member->site &&
		    (member->site->held || identities_match(member->identity, member->site->identity)))
			return true;
	}
	return false;
}

const struct pool_member *store_find_unwitnessed(const struct pool *pool)
{
	if (find_witness(pool))
		return NULL;
	for (size_t i = 0; i < pool->member_count; i++)
		if (is_displaced(&pool->members[i]))
			return &pool->members[i];
	return NULL;
}

static bool was_in_use(const struct pool *pool, size_t member)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!pool->volumes[i].stopped && pool_volume_uses(&pool->volumes[i], member))
			return true;
	return false;
}

/* A copy that was made while a volume ran has the newest metadata, and need not have its data. */
static bool is_sound(const struct pool *pool, size_t index, bool has_witness)
{
	const struct pool_member *member = &pool->members[index];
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
	else if (has_witness && is_displaced(member) && was_in_use(pool, index))
		note_once("%s is a copy of a member of pool %s, whose volumes were not stopped, so it may be stale; attach the original, or, only if the copy was made after their last write, run 'adaptstripe activate --force %s'",
			  site->path, pool->name, pool->name);
	else
		return true;
	return false;
}

static void read_stamps(struct site *site)
{
	size_t length;

	for (int copy = 0; copy < SITE_COPIES; copy++)
		free(site_read_copy(site, copy, &length));
}

/* Returns what is wrong with the copy, or NULL. */
static const char *read_state(struct stored_pool *stored, struct site *site, int copy)
{
	const char *fault = "it changed while it was read";
	struct pool *pool = &stored->pool;
	size_t length;
	char *text;

	stored->stamp = site->copies[copy];
	text = site_read_copy(site, copy, &length);
	if (text && stamps_match(site->copies[copy], stored->stamp)) {
		stored->text = must(strndup(text, length));
		fault = pool_from_text(pool, text, length);
	}
	free(text);
	if (!fault && (uuid_compare(pool->uuid, site->label.pool) ||
		       pool->sequence != stored->stamp.sequence))
		fault = "it does not match its header";
	return fault;
}

bool store_peek(struct stored_pool *stored, struct site *site)
{
	*stored = (struct stored_pool){ 0 };
	read_stamps(site);
	return !read_state(stored, site, site->copies[1].sequence > site->copies[0].sequence);
}

int store_load(struct stored_pool *stored, struct site **sites, size_t count)
{
	struct pool *pool = &stored->pool;
	struct site *winner = NULL;
	const char *fault;
	bool has_witness;
	int r, copy = 0;

	*stored = (struct stored_pool){ 0 };
	for (size_t i = 0; i < count; i++)
		read_stamps(sites[i]);
	r = elect(sites, count, &winner, &copy);
	if (r)
		return r;
	fault = read_state(stored, winner, copy);
	if (fault)
		return fail(EXIT_BAD_INPUT, "cannot use the metadata of pool %s on %s: %s",
			    winner->label.pool_name, winner->path, fault);

	for (size_t i = 0; i < count && !r; i++)
		r = attach(pool, sites[i]);
	has_witness = find_witness(pool);
	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].site && !is_sound(pool, i, has_witness))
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
		    stamps_match(pool->members[i].site->copies[1], stored->stamp))
			return true;
	return store_has_majority(pool);
}

static int write_copy(struct stored_pool *stored, struct site *site, int copy)
{
	int r;

	if (!site || !site_is_labelled(site) || stamps_match(site->copies[copy], stored->stamp))
		return 0;
	r = site_write_copy(site, copy, stored->stamp.sequence, stored->text);
	if (!r)
		stored->stamp = site->copies[copy];
	return r;
}

/*
 * Goes on past a member that fails, since the others need the news all the more,
 * but not past one that another writer has reached.
 */
static int write_copies(struct stored_pool *stored, int copy)
{
	int r = write_copy(stored, stored->lead, copy);

	if (r)
		return r;
	for (size_t i = 0; i < stored->pool.member_count && r != EXIT_BUSY; i++)
		r = write_copy(stored, stored->pool.members[i].site, copy) ?: r;
	return r;
}

/* One copy on every member before the other on any: each keeps a whole one. */
static int write_all_copies(struct stored_pool *stored)
{
	int r = write_copies(stored, 0);

	return r ?: write_copies(stored, 1);
}

static int check_current(const struct pool *pool)
{
	int r = 0;

	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].site)
			r = site_check_current(pool->members[i].site);
	return r;
}

int store_repair(struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;
	int r = check_current(pool) ?: (stored->text ? write_all_copies(stored) : 0);

	/* A member works without its spare label, so a failure is only reported. */
	for (size_t i = 0; i < pool->member_count && !r; i++) {
		struct site *site = pool->members[i].site;

		if (site && site_is_labelled(site) && !site->label.has_spare)
			site_write_spare(site);
	}
	return r;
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

static void name_site(const struct pool *pool, const struct pool_member *member)
{
	struct label *label = &member->site->label;

	uuid_copy(label->pool, pool->uuid);
	uuid_copy(label->member, member->uuid);
	snprintf(label->pool_name, sizeof(label->pool_name), "%s", pool->name);
}

int store_relabel(const struct pool *pool, const struct pool_member *member)
{
	name_site(pool, member);
	return site_check_unchanged(member->site) ?: site_write_label(member->site);
}

/* The label comes last, so a device is either no member or has all the metadata. */
static int label_newcomer(struct stored_pool *stored, struct pool_member *member)
{
	struct site *site = member->site;
	int r = site_check_unchanged(site);

	if (r)
		return r;
	name_site(&stored->pool, member);
	for (int copy = 0; copy < SITE_COPIES && !r; copy++)
		r = site_write_copy(site, copy, stored->stamp.sequence, stored->text);
	if (!r)
		stored->stamp = site->copies[0];
	return r ?: site_write_spare(site) ?: site_write_label(site);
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
		uuid_copy(member->identity, member->site->identity);
		if (stored->text && site_is_labelled(member->site))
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
		if (pool->members[i].site && !site_is_labelled(pool->members[i].site))
			r = label_newcomer(stored, &pool->members[i]);
	if (r || write_all_copies(stored))
		return fail(EXIT_FAILED,
			    "the change did not reach every member of pool %s; 'adaptstripe pool list' shows whether it holds",
			    pool->name);
	return 0;
}

int store_commit_to_rest(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;

	for (size_t i = 0; i < pool->member_count; i++) {
		const struct site *site = pool->members[i].site;

		if (site && (!site->knows_header[0] || !site->knows_header[1]))
			pool->members[i].site = NULL;
	}
	return store_commit(stored);
}

/* An update can only record that the members have had the one before. */
int store_outdate_copies(struct stored_pool *stored)
{
	return store_commit(stored) ?: store_commit(stored);
}
