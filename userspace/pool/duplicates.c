// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/diag.h"
#include "device/topology.h"
#include "pool/duplicates.h"
#include "pool/store.h"

/* The disks of one pool. One that has been dropped has no path. */
struct family {
	struct member_disk *disks;
	size_t count;
	bool is_running;
	struct stored_pool witness;	/* what a disk that is not in doubt says; may be empty */
};

static bool are_duplicates(const struct member_disk *a, const struct member_disk *b)
{
	return a != b && a->path && b->path && !uuid_compare(a->label.member, b->label.member);
}

static struct member_disk *find_duplicate(const struct family *family,
					  const struct member_disk *disk)
{
	for (size_t i = 0; i < family->count; i++)
		if (are_duplicates(disk, &family->disks[i]))
			return &family->disks[i];
	return NULL;
}

static void hear_witness(struct family *family)
{
	for (size_t i = 0; i < family->count; i++) {
		struct member_disk *disk = &family->disks[i];
		struct stored_pool said;

		if (family->is_running ? !disk->written : !!find_duplicate(family, disk))
			continue;
		if (store_peek(&said, disk) && said.pool.sequence > family->witness.pool.sequence) {
			store_free(&family->witness);
			family->witness = said;
		} else {
			store_free(&said);
		}
	}
}

/* The kinds of evidence, strongest first. Each is a merit that a duplicate has or lacks. */

static bool is_written(const struct family *family __always_unused, struct member_disk *disk)
{
	return disk->written;
}

static bool is_fresh(const struct family *family, struct member_disk *disk)
{
	const struct pool_member *member = pool_find_device(&family->witness.pool,
							    disk->label.member);
	struct stored_pool own;

	store_peek(&own, disk);
	store_free(&own);
	return !member || !store_is_stale(disk, member->seen);
}

/* By its own metadata, so that a copy which has been used apart has this merit too. */
static bool is_original(const struct family *family __always_unused, struct member_disk *disk)
{
	const struct pool_member *member;
	struct stored_pool own;
	bool original;

	member = store_peek(&own, disk) ? pool_find_device(&own.pool, disk->label.member) : NULL;
	original = member && identities_match(member->identity, disk->identity);
	store_free(&own);
	return original;
}

static bool is_writable(const struct family *family __always_unused, struct member_disk *disk)
{
	return !disk->read_only;
}

/* A path may have been left out of its map. */
static bool joins_paths(const struct family *family, struct member_disk *disk)
{
	return identities_match(disk->identity, find_duplicate(family, disk)->identity) &&
	       topology_is_multipath(disk->dev);
}

/* A partition may start where its disk does. */
static bool is_right_part(const struct family *family, struct member_disk *disk)
{
	const struct pool_member *member;
	struct stored_pool own;
	bool right;

	if (topology_disk(disk->dev) != topology_disk(find_duplicate(family, disk)->dev))
		return false;
	member = store_peek(&own, disk) ? pool_find_device(&own.pool, disk->label.member) : NULL;
	right = member && member->bytes == disk->bytes;
	store_free(&own);
	return right;
}

static bool (*const merits[])(const struct family *family, struct member_disk *disk) = {
	is_written, is_fresh, is_original, is_writable, joins_paths, is_right_part,
};

static void drop(struct member_disk *disk)
{
	member_disk_free(disk);
	disk->path = NULL;
}

static void give_way(struct member_disk *disk, const struct member_disk *member)
{
	bool same = identities_match(disk->identity, member->identity) ||
		    topology_disk(disk->dev) == topology_disk(member->dev);

	note_once("%s is %s %s, %s of pool %s, and is ignored", disk->path,
		  same ? "another path to" : "a copy of", member->path,
		  disk->label.is_log ? "the log" : "a member", disk->label.pool_name);
	drop(disk);
}

/* Each disk that lacks @merit gives way to a duplicate that has it. */
static void sift(struct family *family, bool (*merit)(const struct family *, struct member_disk *))
{
	bool *has = must(calloc(family->count, sizeof(*has)));
	struct member_disk *disks = family->disks;

	for (size_t i = 0; i < family->count; i++)
		has[i] = find_duplicate(family, &disks[i]) && merit(family, &disks[i]);
	for (size_t i = 0; i < family->count; i++)
		for (size_t j = 0; j < family->count && !has[i]; j++)
			if (has[j] && are_duplicates(&disks[i], &disks[j]))
				give_way(&disks[i], &disks[j]);
	free(has);
}

/* The member then counts as missing, which keeps no command from the volumes that run. */
static void drop_undecided(struct family *family, struct member_disk *disk)
{
	struct member_disk *duplicate = find_duplicate(family, disk);

	if (!duplicate || disk->written)
		return;
	for (; duplicate; duplicate = find_duplicate(family, disk)) {
		store_refuse_duplicates(disk, duplicate);
		drop(duplicate);
	}
	drop(disk);
}

static void resolve_family(struct member_disk *disks, size_t count)
{
	struct family family = { .disks = disks, .count = count };
	bool has_duplicates = false;

	for (size_t i = 0; i < count; i++) {
		has_duplicates |= !!find_duplicate(&family, &disks[i]);
		family.is_running |= disks[i].written;
	}
	if (!has_duplicates)
		return;
	hear_witness(&family);
	for (size_t i = 0; i < ARRAY_SIZE(merits); i++)
		sift(&family, merits[i]);
	for (size_t i = 0; i < count && family.is_running; i++)
		drop_undecided(&family, &disks[i]);
	store_free(&family.witness);
}

size_t duplicates_resolve(struct member_disk *disks, size_t count)
{
	size_t kept = 0;

	for (size_t first = 0, end = 0; first < count; first = end) {
		while (end < count && !uuid_compare(disks[end].label.pool, disks[first].label.pool))
			end++;
		resolve_family(disks + first, end - first);
	}
	for (size_t i = 0; i < count; i++)
		if (disks[i].path)
			disks[kept++] = disks[i];
	return kept;
}
