/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A pool on its disks: finding its newest state, and replacing that so that a
 * cut at any write leaves the old state or the new.
 */
#ifndef ADAPTSTRIPE_POOL_STORE_H
#define ADAPTSTRIPE_POOL_STORE_H

#include "pool/member-disk.h"

struct stored_pool {
	struct pool pool;
	struct stamp stamp;
	char *text;		/* as it was read, for repairs */
	/* Of that text. The labels follow them. */
	uint32_t format;
	char name[POOL_MAX_NAME + 1];
	/* If set, no other member gets a state that this one lacks. */
	struct member_disk *lead;
};

/*
 * @disks are all of one pool, and must outlive @stored. One that has lost its
 * label lends its metadata, and does not become a member. The log's metadata counts
 * only if there is no other. Only reads.
 */
int store_load(struct stored_pool *stored, struct member_disk **disks, size_t count);
void store_free(struct stored_pool *stored);

/* What @disk alone says, silently and with no members attached. To be freed either way. */
bool store_peek(struct stored_pool *stored, struct member_disk *disk);

/* Explains that two devices have one member's label, and returns the exit code. */
int store_refuse_duplicates(const struct member_disk *a, const struct member_disk *b);

/* Whether @member is on another disk than it last was, which may be an old copy of that. */
bool store_is_displaced(const struct pool_member *member);
bool store_has_displaced_member(const struct pool *pool);

/* Whether the log may hold writes that the members lack. */
bool store_log_is_needed(const struct pool *pool);

size_t store_missing(const struct pool *pool);
bool store_has_majority(const struct pool *pool);

/* False if the last update may have reached only the members that are here. */
bool store_is_settled(const struct stored_pool *stored);

/* Whether @disk has whole copies, but only from before its member had @seen. */
bool store_is_stale(const struct member_disk *disk, uint64_t seen);

/* Rewrites each copy that is damaged or behind, and each label of another format or name. */
int store_repair(struct stored_pool *stored);

/* Clears @disk, and adds it to the pool in memory. store_commit() then labels it. */
int store_enrol(struct pool *pool, struct member_disk *disk, uint64_t full_stripe);

/* Its two steps. */
int store_clear(struct member_disk *disk);
void store_admit(struct pool *pool, struct member_disk *disk, uint64_t full_stripe);

/* The same for a log. */
int store_enrol_log(struct pool *pool, struct member_disk *disk);

/* Fails if the metadata is too large for the pool's format. */
int store_check_size(const struct pool *pool);

/*
 * Writes stored->pool, as changed, to the members that are there, and then to the log.
 * A log that fails is reported, and counts as missing from then on.
 */
int store_commit(struct stored_pool *stored);

/* The same after a commit that failed, leaving out the members whose writes failed. */
int store_commit_to_rest(struct stored_pool *stored);

/* Commits in such a way that any earlier copy of those members is stale. */
int store_outdate_copies(struct stored_pool *stored);

/* Makes stored->text of the pool as it is now, and writes nothing. */
void store_draft(struct stored_pool *stored);

/* Gives @member's disk, which is labelled for another pool, that text and its own label. */
int store_convert(struct stored_pool *stored, const struct pool_member *member);

/* Gives @member's disk, which has lost its label, that label again. */
int store_relabel(const struct pool *pool, const struct pool_member *member);

#endif
