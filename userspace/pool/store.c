// SPDX-License-Identifier: GPL-2.0-only
/* The reading half of store.h. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "pool/anchors.h"
#include "pool/geometry.h"
#include "pool/json.h"
#include "pool/owner.h"
#include "pool/store.h"

static uint64_t newest_on(const struct member_disk *disk)
{
	return MAX(disk->copies[0].sequence, disk->copies[1].sequence);
}

static size_t count_holders(struct member_disk **disks, size_t count, struct stamp stamp)
{
	size_t holders = 0;

	for (size_t i = 0; i < count; i++)
		holders += stamps_match(disks[i]->copies[0], stamp) ||
			   stamps_match(disks[i]->copies[1], stamp);
	return holders;
}

/*
 * Two states share a number if an update was cut short on a member that then
 * missed the next one. That next one reached more members.
 */
static int elect(struct member_disk **disks, size_t count, struct member_disk **winner, int *copy)
{
	const struct member_disk *rival = NULL;
	struct stamp best = { 0 };
	size_t votes = 0;

	for (size_t i = 0; i < count * MEMBER_DISK_COPIES; i++) {
		struct member_disk *disk = disks[i / MEMBER_DISK_COPIES];
		struct stamp stamp = disk->copies[i % MEMBER_DISK_COPIES];
		size_t holders;

		if (stamp.sequence < best.sequence || stamps_match(stamp, best))
			continue;
		holders = count_holders(disks, count, stamp);
		if (stamp.sequence > best.sequence || holders > votes) {
			*winner = disk;
			*copy = i % MEMBER_DISK_COPIES;
			best = stamp;
			votes = holders;
			rival = NULL;
		} else if (holders == votes) {
			rival = disk;
		}
	}

	if (!best.sequence)
		return fail(EXIT_BAD_INPUT,
			    "pool %s on %s has no whole copy of its metadata; see 'adaptstripe pool restore'",
			    disks[0]->label.pool_name, disks[0]->path);
	if (rival)
		return fail(EXIT_BAD_INPUT,
			    "pool %s was changed in one way on %s and in another on %s; detach one, or see 'adaptstripe pool restore'",
			    rival->label.pool_name, (*winner)->path, rival->path);
	return 0;
}

/* The log is the last to hear of a change, and its pool goes on without it. */
static int elect_among_members(struct member_disk **disks, size_t count,
			       struct member_disk **winner, int *copy)
{
	struct member_disk **voters = must(calloc(count, sizeof(*voters)));
	size_t votes = 0;
	int r;

	for (size_t i = 0; i < count; i++)
		if (!disks[i]->label.is_log && newest_on(disks[i]))
			voters[votes++] = disks[i];
	r = votes ? elect(voters, votes, winner, copy) : elect(disks, count, winner, copy);
	free(voters);
	return r;
}

int store_refuse_duplicates(const struct member_disk *a, const struct member_disk *b)
{
	if (identities_match(a->identity, b->identity))
		return fail(EXIT_BAD_INPUT,
			    "%s and %s are two paths to one disk of pool %s, or copies on disks that report the same identity; disconnect one, or join them with multipath only if you are sure that they are one disk",
			    a->path, b->path, a->label.pool_name);
	return fail(EXIT_BAD_INPUT,
		    "%s and %s are both %s %s of pool %s: one is a copy of the other, or a second path to it; disconnect the one that is not to be used",
		    a->path, b->path, a->label.is_log ? "log" : "member",
		    uuid_text(a->label.member).text, a->label.pool_name);
}

static int attach(struct pool *pool, struct member_disk *disk)
{
	struct pool_member *member = pool_find_member(pool, disk->label.member);

	if (!member_disk_is_labelled(disk) || member != pool_find_device(pool, disk->label.member))
		return 0;
	if (member && member->disk)
		return store_refuse_duplicates(member->disk, disk);
	if (member)
		member->disk = disk;
	else
		note_once("%s was taken out of pool %s, and is ignored", disk->path, pool->name);
	return 0;
}

bool store_is_stale(const struct member_disk *disk, uint64_t seen)
{
	return newest_on(disk) && newest_on(disk) < seen;
}

bool store_is_displaced(const struct pool_member *member)
{
	return member->disk && !member->disk->written &&
	       identities_differ(member->identity, member->disk->identity);
}

/* A member that is known to be no copy shows that the metadata is the pool's latest. */
static bool find_witness(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];

		if (member->disk &&
		    (member->disk->written ||
		     identities_match(member->identity, member->disk->identity)))
			return true;
	}
	return false;
}

static bool was_in_use(const struct pool *pool, size_t member)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (!pool->volumes[i].stopped && pool_volume_uses(&pool->volumes[i], member))
			return true;
	return false;
}

static void note_doubtful_copy(const struct pool *pool, const struct member_disk *disk)
{
	char *remedy = pool_is_ours(pool) ?
		       format_string("run 'adaptstripe activate --force %s'", pool->name) :
		       format_string("give a fresh backup to 'adaptstripe pool restore --force'");

	note_once("%s is a copy of a member of pool %s, whose volumes were not stopped, so it may be stale; attach the original, or, only if the copy was made after their last write, %s",
		  disk->path, pool->name, remedy);
	free(remedy);
}

static bool is_up_to_date(const struct pool *pool, const struct pool_member *member)
{
	const struct member_disk *disk = member->disk;
	char *objection = geometry_objection(pool, member, disk);
	bool is_stale = store_is_stale(disk, member->seen), is_good = !is_stale && !objection;

	if (is_stale)
		note("%s is a stale copy of %s of pool %s: it is at update %" PRIu64 ", and %s has had %" PRIu64,
		     disk->path, disk->label.is_log ? "the log" : "a member", pool->name,
		     newest_on(disk), disk->label.is_log ? "the log" : "the member", member->seen);
	else if (objection)
		note("%s of pool %s %s", disk->path, pool->name, objection);
	free(objection);
	return is_good;
}

/* A copy that was made while a volume ran has the newest metadata, and need not have its data. */
static bool is_sound(const struct pool *pool, size_t index, bool has_witness)
{
	const struct pool_member *member = &pool->members[index];

	if (!is_up_to_date(pool, member))
		return false;
	if (!has_witness || !store_is_displaced(member) || member->disk->vouched_for ||
	    !was_in_use(pool, index))
		return true;
	note_doubtful_copy(pool, member->disk);
	return false;
}

bool store_log_is_needed(const struct pool *pool)
{
	for (size_t i = 0; i < pool->volume_count; i++)
		if (pool->volumes[i].ring.bytes &&
		    anchors_read(pool, &pool->volumes[i]).state != ANCHORS_CLOSED)
			return true;
	return false;
}

bool store_has_displaced_member(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (store_is_displaced(&pool->members[i]))
			return true;
	return false;
}

/*
 * A copy of the log may end too early, and replaying it would then undo newer writes.
 * It is as good as the members are if the whole pool has been copied.
 */
static bool log_is_sound(const struct pool *pool, bool has_witness)
{
	const struct pool_member *log = &pool->log->device;

	if (!is_up_to_date(pool, log))
		return false;
	if (log->disk->read_only)
		note_once("%s, the log of pool %s, is read-only", log->disk->path, pool->name);
	else if (store_is_displaced(log) && !log->disk->vouched_for &&
		 (has_witness || !store_has_displaced_member(pool)) && store_log_is_needed(pool))
		note_once("%s is a copy of the log of pool %s, and may lack the last writes; attach the original, or, only if the copy was made after the crash, run 'adaptstripe activate --force %s'",
			  log->disk->path, pool->name, pool->name);
	else
		return true;
	return false;
}

/* Two devices that could each be the log leave it missing, which need not stop the pool. */
static void attach_log(struct pool *pool, struct member_disk **disks, size_t count,
		       bool has_witness)
{
	struct pool_member *log = &pool->log->device;

	for (size_t i = 0; i < count; i++) {
		if (!member_disk_is_labelled(disks[i]) || uuid_compare(disks[i]->label.member, log->uuid))
			continue;
		if (log->disk) {
			store_refuse_duplicates(log->disk, disks[i]);
			log->disk = NULL;
			return;
		}
		log->disk = disks[i];
	}
	if (log->disk && !log_is_sound(pool, has_witness))
		log->disk = NULL;
	if (log->disk)
		geometry_adopt(pool, log);
}

static void read_stamps(struct member_disk *disk)
{
	size_t length;

	for (int copy = 0; copy < MEMBER_DISK_COPIES; copy++)
		free(member_disk_read_copy(disk, copy, &length));
}

/* Returns what is wrong with the copy, or NULL. */
static const char *read_state(struct stored_pool *stored, struct member_disk *disk, int copy)
{
	const char *fault = "it changed while it was read";
	struct pool *pool = &stored->pool;
	size_t length;
	char *text;

	stored->stamp = disk->copies[copy];
	text = member_disk_read_copy(disk, copy, &length);
	if (text && stamps_match(disk->copies[copy], stored->stamp)) {
		stored->text = must(strndup(text, length));
		fault = pool_from_text(pool, text, length);
	}
	free(text);
	if (!fault && (uuid_compare(pool->uuid, disk->label.pool) ||
		       pool->sequence != stored->stamp.sequence))
		fault = "it does not match its header";
	return fault;
}

bool store_peek(struct stored_pool *stored, struct member_disk *disk)
{
	*stored = (struct stored_pool){ 0 };
	read_stamps(disk);
	return !read_state(stored, disk, disk->copies[1].sequence > disk->copies[0].sequence);
}

int store_load(struct stored_pool *stored, struct member_disk **disks, size_t count)
{
	struct pool *pool = &stored->pool;
	struct member_disk *winner = NULL;
	const char *fault;
	bool has_witness;
	int r, copy = 0;

	*stored = (struct stored_pool){ 0 };
	for (size_t i = 0; i < count; i++)
		read_stamps(disks[i]);
	r = elect_among_members(disks, count, &winner, &copy);
	if (r)
		return r;
	fault = read_state(stored, winner, copy);
	if (fault)
		return fail(EXIT_BAD_INPUT, "cannot use the metadata of pool %s on %s: %s",
			    winner->label.pool_name, winner->path, fault);

	for (size_t i = 0; i < count && !r; i++)
		r = attach(pool, disks[i]);
	has_witness = find_witness(pool);
	for (size_t i = 0; i < pool->member_count && !r; i++) {
		if (pool->members[i].disk && is_sound(pool, i, has_witness))
			geometry_adopt(pool, &pool->members[i]);
		else
			pool->members[i].disk = NULL;
	}
	stored->format = pool->format;
	snprintf(stored->name, sizeof(stored->name), "%s", pool->name);
	if (!r && pool->log)
		attach_log(pool, disks, count, has_witness);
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
		missing += !pool->members[i].disk;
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
		if (pool->members[i].disk &&
		    stamps_match(pool->members[i].disk->copies[1], stored->stamp))
			return true;
	return store_has_majority(pool);
}
