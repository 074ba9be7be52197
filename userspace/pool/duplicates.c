// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/diag.h"
#include "device/topology.h"
#include "pool/duplicates.h"
#include "pool/store.h"

/* The sites of one pool. One that has been dropped has no path. */
struct family {
	struct site *sites;
	size_t count;
	bool is_running;
	struct stored_pool witness;	/* what a site that is not in doubt says; may be empty */
};

static bool are_twins(const struct site *a, const struct site *b)
{
	return a != b && a->path && b->path && !uuid_compare(a->label.member, b->label.member);
}

static struct site *find_twin(const struct family *family, const struct site *site)
{
	for (size_t i = 0; i < family->count; i++)
		if (are_twins(site, &family->sites[i]))
			return &family->sites[i];
	return NULL;
}

static void hear_witness(struct family *family)
{
	for (size_t i = 0; i < family->count; i++) {
		struct site *site = &family->sites[i];
		struct stored_pool said;

		if (family->is_running ? !site->held : !!find_twin(family, site))
			continue;
		if (store_peek(&said, site) && said.pool.sequence > family->witness.pool.sequence) {
			store_free(&family->witness);
			family->witness = said;
		} else {
			store_free(&said);
		}
	}
}

/* The kinds of evidence, strongest first. Each is a merit that a twin has or lacks. */

static bool is_held(const struct family *family __always_unused, struct site *site)
{
	return site->held;
}

static bool is_fresh(const struct family *family, struct site *site)
{
	const struct pool_member *member = pool_find_member(&family->witness.pool,
							    site->label.member);
	struct stored_pool own;

	store_peek(&own, site);
	store_free(&own);
	return !member || !store_is_stale(site, member->seen);
}

/* By its own metadata, so that a copy which has been used apart has this merit too. */
static bool is_original(const struct family *family __always_unused, struct site *site)
{
	const struct pool_member *member;
	struct stored_pool own;
	bool original;

	member = store_peek(&own, site) ? pool_find_member(&own.pool, site->label.member) : NULL;
	original = member && identities_match(member->identity, site->identity);
	store_free(&own);
	return original;
}

static bool is_writable(const struct family *family __always_unused, struct site *site)
{
	return !site->read_only;
}

/* A path may have been left out of its map. */
static bool joins_paths(const struct family *family, struct site *site)
{
	return identities_match(site->identity, find_twin(family, site)->identity) &&
	       topology_is_multipath(site->dev);
}

/* A partition may start where its disk does. */
static bool is_right_part(const struct family *family, struct site *site)
{
	const struct pool_member *member;
	struct stored_pool own;
	bool right;

	if (topology_disk(site->dev) != topology_disk(find_twin(family, site)->dev))
		return false;
	member = store_peek(&own, site) ? pool_find_member(&own.pool, site->label.member) : NULL;
	right = member && member->bytes == site->bytes;
	store_free(&own);
	return right;
}

static bool (*const merits[])(const struct family *family, struct site *site) = {
	is_held, is_fresh, is_original, is_writable, joins_paths, is_right_part,
};

static void drop(struct site *site)
{
	site_free(site);
	site->path = NULL;
}

static void give_way(struct site *site, const struct site *member)
{
	bool same = identities_match(site->identity, member->identity) ||
		    topology_disk(site->dev) == topology_disk(member->dev);

	note_once("%s is %s %s, a member of pool %s, and is ignored", site->path,
		  same ? "another path to" : "a copy of", member->path, site->label.pool_name);
	drop(site);
}

/* Each site that lacks @merit gives way to a twin that has it. */
static void sift(struct family *family, bool (*merit)(const struct family *, struct site *))
{
	bool *has = must(calloc(family->count, sizeof(*has)));
	struct site *sites = family->sites;

	for (size_t i = 0; i < family->count; i++)
		has[i] = find_twin(family, &sites[i]) && merit(family, &sites[i]);
	for (size_t i = 0; i < family->count; i++)
		for (size_t j = 0; j < family->count && !has[i]; j++)
			if (has[j] && are_twins(&sites[i], &sites[j]))
				give_way(&sites[i], &sites[j]);
	free(has);
}

/* The member then counts as missing, which keeps no command from the volumes that run. */
static void drop_undecided(struct family *family, struct site *site)
{
	struct site *twin = find_twin(family, site);

	if (!twin || site->held)
		return;
	for (; twin; twin = find_twin(family, site)) {
		store_refuse_twins(site, twin);
		drop(twin);
	}
	drop(site);
}

static void resolve_family(struct site *sites, size_t count)
{
	struct family family = { .sites = sites, .count = count };
	bool has_twins = false;

	for (size_t i = 0; i < count; i++) {
		has_twins |= !!find_twin(&family, &sites[i]);
		family.is_running |= sites[i].held;
	}
	if (!has_twins)
		return;
	hear_witness(&family);
	for (size_t i = 0; i < ARRAY_SIZE(merits); i++)
		sift(&family, merits[i]);
	for (size_t i = 0; i < count && family.is_running; i++)
		drop_undecided(&family, &sites[i]);
	store_free(&family.witness);
}

size_t twins_resolve(struct site *sites, size_t count)
{
	size_t kept = 0;

	for (size_t first = 0, end = 0; first < count; first = end) {
		while (end < count && !uuid_compare(sites[end].label.pool, sites[first].label.pool))
			end++;
		resolve_family(sites + first, end - first);
	}
	for (size_t i = 0; i < count; i++)
		if (sites[i].path)
			sites[kept++] = sites[i];
	return kept;
}
