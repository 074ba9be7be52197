// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "device/blockdev.h"
#include "pool/geometry.h"
#include "pool/relabel.h"
#include "pool/store.h"

static bool is_of(const struct member_disk *disk, const struct pool *pool)
{
	return disk->label.state != LABEL_NONE && !uuid_compare(disk->label.pool, pool->uuid);
}

static int check_content(const struct member_disk *disk, const struct pool *pool, bool force)
{
	char *content = disk->partitioned ? NULL : blockdev_foreign_content(disk->path);
	int r = 0;

	if (disk->partitioned && !force)
		return fail(EXIT_BAD_INPUT,
			    "%s has a partition table, and was left untouched; only if its partitions were never written to, give --force",
			    disk->path);
	if (!content && (member_disk_is_labelled(disk) || !is_of(disk, pool)))
		content = label_describe(&disk->label);
	/* What is too damaged to name its pool may be of this one. */
	if (content && (disk->label.state != LABEL_LOST || !uuid_is_null(disk->label.pool)))
		r = fail(EXIT_BAD_INPUT, "%s has a signature (%s), and was left untouched",
			 disk->path, content);
	else if (!is_of(disk, pool) && !force)
		r = fail(EXIT_BAD_INPUT,
			 "%s shows no trace of pool %s; only if it does hold the member's data, give --force",
			 disk->path, pool->name);
	free(content);
	return r;
}

/* A device that has left its pool and has been overwritten since is as good as blank. */
static void forget_bare_farewell(struct member_disk *disk)
{
	struct stored_pool own;

	if (disk->label.state != LABEL_RETIRED)
		return;
	if (!store_peek(&own, disk))
		disk->label = (struct label){ 0 };
	store_free(&own);
}

int orphan_open(struct orphan *orphan, const char *operand, const struct pool *pool, bool force)
{
	const char *path = operand, *sign = strchr(operand, '=');
	struct blockdev device;
	int r, error;

	*orphan = (struct orphan){ .is_named = true };
	if (sign && !uuid_parse_range(operand, sign, orphan->stated))
		path = sign + 1;
	r = blockdev_identify(&device, path);
	if (r)
		return r;
	error = member_disk_read(&orphan->disk, path);
	if (error)
		return fail(EXIT_FAILED, "cannot read %s: %s", path, strerror(error));
	forget_bare_farewell(&orphan->disk);
	orphan->disk.partitioned = orphan->disk.label.state == LABEL_LOST &&
				   blockdev_partitioning(path, device.dev) == PARTITIONS_BARE;

	/* The pool's own volumes may run on it. */
	member_disk_find_users(&orphan->disk, pool->uuid);
	if (!orphan->disk.held)
		r = blockdev_claim(&device, path, O_RDONLY);
	blockdev_release(&device, 1);
	return r ?: check_content(&orphan->disk, pool, force);
}

void orphan_drop_partitions(const struct orphan *orphan)
{
	if (orphan->disk.partitioned)
		blockdev_forget_partitions(orphan->disk.path);
}

/* Matching */

static bool has_room(const struct member_disk *disk, const struct pool_member *member)
{
	return disk->bytes >= member->bytes && disk->sector_size == member->sector_size;
}

static const unsigned char *marked_member(const struct member_disk *disk, const struct pool *pool)
{
	return is_of(disk, pool) && !uuid_is_null(disk->label.member) ? disk->label.member : NULL;
}

static bool is_recorded(const struct pool *pool, const struct member_disk *disk)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (identities_match(pool->members[i].identity, disk->identity))
			return true;
	return false;
}

static bool may_be(const struct pool *pool, const struct orphan *orphan,
		   const struct pool_member *member)
{
	const unsigned char *marked = marked_member(&orphan->disk, pool);

	if (member->disk || identities_differ(orphan->stated, member->uuid))
		return false;
	/* Where nothing else says which member it is, its size and its sectors are evidence. */
	if (marked || !uuid_is_null(orphan->stated) ? !geometry_fits(pool, member, &orphan->disk) :
						      !has_room(&orphan->disk, member))
		return false;
	if (marked)
		return !uuid_compare(marked, member->uuid);
	return !is_recorded(pool, &orphan->disk) ||
	       identities_match(member->identity, orphan->disk.identity);
}

/* A log is never inferred: its spare label or the user has to say so. */
static bool is_log(const struct pool *pool, const struct orphan *orphan)
{
	const unsigned char *uuid = marked_member(&orphan->disk, pool) ?: orphan->stated;

	return pool->log && !uuid_compare(uuid, pool->log->device.uuid);
}

/* Returns their number, and the first. */
static size_t find_candidates(const struct pool *pool, const struct orphan *orphan,
			      struct pool_member **first)
{
	size_t count = 0;

	*first = NULL;
	if (is_log(pool, orphan)) {
		*first = &pool->log->device;
		return may_be(pool, orphan, *first);
	}
	for (size_t i = 0; i < pool->member_count; i++)
		if (may_be(pool, orphan, &pool->members[i]) && !count++)
			*first = &pool->members[i];
	return count;
}

static bool remembers_leaver(const struct pool *pool, struct member_disk *disk)
{
	struct stored_pool own;
	bool remembers = false;

	if (store_peek(&own, disk))
		for (size_t i = 0; i < own.pool.member_count; i++)
			remembers |= has_room(disk, &own.pool.members[i]) &&
				     !pool_find_member(pool, own.pool.members[i].uuid);
	store_free(&own);
	return remembers;
}

static bool may_be_log(const struct pool *pool, const struct member_disk *disk)
{
	return pool->log && !pool_log_disk(pool) && has_room(disk, &pool->log->device);
}

/*
 * Whether it is enough that @member is the only one left. The device could also be
 * one that has left the pool, the log, or a copy of another member.
 */
static bool is_certain(const struct pool *pool, struct orphan *orphan,
		       const struct pool_member *member)
{
	struct member_disk *disk = &orphan->disk;

	if (marked_member(disk, pool) || is_recorded(pool, disk) || !uuid_is_null(orphan->stated))
		return true;
	if (remembers_leaver(pool, disk) || may_be_log(pool, disk))
		return false;
	if (orphan->is_named || disk->written || !strcmp(disk->path, member->last_path))
		return true;
	for (size_t i = 0; i < pool->member_count; i++)
		if (&pool->members[i] != member && has_room(disk, &pool->members[i]))
			return false;
	return true;
}

static int assign(const struct pool *pool, struct orphan *orphans, size_t count,
		  struct orphan *orphan, struct pool_member *member)
{
	for (struct orphan *rival = orphans; rival < orphans + count; rival++) {
		struct pool_member *only;

		if (rival != orphan && !rival->member && find_candidates(pool, rival, &only) == 1 &&
		    only == member)
			return fail(EXIT_BAD_INPUT,
				    "%s and %s could both be member %s, so one is a copy or a second path; name only the one to use",
				    orphan->disk.path, rival->disk.path,
				    uuid_text(member->uuid).text);
	}
	orphan->member = member;
	member->disk = &orphan->disk;
	geometry_adopt(pool, member);
	return 0;
}

static int match_by_evidence(struct pool *pool, struct orphan *orphans, size_t count)
{
	bool progress = true;
	int r = 0;

	while (progress && !r) {
		progress = false;
		for (struct orphan *orphan = orphans; orphan < orphans + count && !r; orphan++) {
			struct pool_member *member;

			if (orphan->member || find_candidates(pool, orphan, &member) != 1 ||
			    !is_certain(pool, orphan, member))
				continue;
			r = assign(pool, orphans, count, orphan, member);
			progress = true;
		}
	}
	return r;
}

static int fail_no_candidate(const struct pool *pool, const struct orphan *orphan)
{
	const unsigned char *marked = marked_member(&orphan->disk, pool);
	const char *path = orphan->disk.path;

	if (marked && !uuid_is_null(orphan->stated) && uuid_compare(marked, orphan->stated))
		return fail(EXIT_BAD_INPUT, "%s is member %s, not %s", path, uuid_text(marked).text,
			    uuid_text(orphan->stated).text);
	if (!store_missing(pool))
		return fail(EXIT_USAGE, "no member is left for %s to stand for", path);
	return fail(EXIT_BAD_INPUT,
		    "%s is none of the missing members of pool %s, or has not the size or the sectors of one",
		    path, pool->name);
}

static int fail_undecided(const struct pool *pool, const struct orphan *orphan)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (may_be(pool, orphan, &pool->members[i]))
			note("%s may be member %s, last seen as %s", orphan->disk.path,
			     uuid_text(pool->members[i].uuid).text, pool->members[i].last_path);
	return fail(EXIT_BAD_INPUT,
		    "nothing shows which member %s is, and a wrong guess would scramble the volumes; if you know, give it as MEMBER-UUID=%s",
		    orphan->disk.path, orphan->disk.path);
}

static int check_distinct(const struct orphan *orphans, size_t count)
{
	for (size_t i = 0; i < count; i++)
		for (size_t j = 0; j < i; j++)
			if (orphans[i].disk.dev && orphans[i].disk.dev == orphans[j].disk.dev)
				return fail(EXIT_USAGE, "%s is given twice", orphans[i].disk.path);
	return 0;
}

int orphans_match(struct pool *pool, struct orphan *orphans, size_t count, bool in_order)
{
	int r = check_distinct(orphans, count) ?: match_by_evidence(pool, orphans, count);

	for (struct orphan *orphan = orphans; orphan < orphans + count && !r; orphan++) {
		if (orphan->member)
			continue;
		if (!find_candidates(pool, orphan, &orphan->member))
			r = fail_no_candidate(pool, orphan);
		else if (!in_order)
			r = fail_undecided(pool, orphan);
		else
			orphan->member->disk = &orphan->disk;
	}
	return r;
}
