// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "pool/anchors.h"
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
	return member->disk && !member->disk->held &&
	       identities_differ(member->identity, member->disk->identity);
}

/* A member that is known to be no copy shows that the metadata is the pool's latest. */
static bool find_witness(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++) {
		const struct pool_member *member = &pool->members[i];

		if (member->disk &&
		    (member->disk->held ||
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

	if (store_is_stale(disk, member->seen))
		note("%s is a stale copy of %s of pool %s: it is at update %" PRIu64 ", and %s has had %" PRIu64,
		     disk->path, disk->label.is_log ? "the log" : "a member", pool->name,
		     newest_on(disk), disk->label.is_log ? "the log" : "the member", member->seen);
	else if (disk->bytes < member->bytes)
		note("%s of pool %s has shrunk to %s", disk->path, pool->name,
		     human_size(disk->bytes).text);
	else if (disk->sector_size != member->sector_size)
		note("%s of pool %s has sectors of %u bytes now, not %" PRIu64, disk->path,
		     pool->name, disk->sector_size, member->sector_size);
	else
		return true;
	return false;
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
	for (size_t i = 0; i < pool->member_count && !r; i++)
		if (pool->members[i].disk && !is_sound(pool, i, has_witness))
			pool->members[i].disk = NULL;
	stored->format = pool->format;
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

static int write_copy(struct stored_pool *stored, struct member_disk *disk, int copy)
{
	int r;

	if (!disk || !member_disk_is_labelled(disk) ||
	    stamps_match(disk->copies[copy], stored->stamp))
		return 0;
	r = member_disk_write_copy(disk, copy, stored->stamp.sequence, stored->text);
	if (!r)
		stored->stamp = disk->copies[copy];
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
		r = write_copy(stored, stored->pool.members[i].disk, copy) ?: r;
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
		if (pool->members[i].disk)
			r = member_disk_check_current(pool->members[i].disk);
	return r;
}

/* The spare comes first, so that it can stand in if the label's block is torn. */
static void mend_labels(struct member_disk *disk, uint32_t format)
{
	uint32_t old_format = disk->label.format;

	if (!member_disk_is_labelled(disk) || (disk->label.has_spare && old_format == format))
		return;
	disk->label.format = format;
	if (member_disk_write_spare(disk) || (old_format != format && member_disk_write_label(disk)))
		disk->label.format = old_format;
}

static void update_log(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	struct member_disk *disk = pool_log_disk(pool);

	if (!disk)
		return;
	if (write_copy(stored, disk, 0) || write_copy(stored, disk, 1)) {
		note("pool %s goes on without its log", pool->name);
		pool->log->device.disk = NULL;
	} else {
		mend_labels(disk, POOL_FORMAT);
	}
}

/* A member works with either label and without a spare, so those failures are only reported. */
static void finish_update(struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;

	for (size_t i = 0; i < pool->member_count; i++)
		if (pool->members[i].disk)
			mend_labels(pool->members[i].disk, stored->format);
	update_log(stored);
}

int store_repair(struct stored_pool *stored)
{
	int r = check_current(&stored->pool) ?: (stored->text ? write_all_copies(stored) : 0);

	if (!r && stored->text)
		finish_update(stored);
	return r;
}

static int clear_disk(struct member_disk *disk)
{
	return member_disk_check_unchanged(disk) ?: member_disk_erase_label(disk) ?:
	       member_disk_zero(disk, 0, POOL_FRONT) ?:
	       member_disk_zero(disk, disk->bytes - POOL_TAIL, POOL_TAIL);
}

static struct pool_member new_member(struct member_disk *disk, uint64_t full_stripe)
{
	struct pool_member member = {
		.bytes = disk->bytes,
		.sector_size = disk->sector_size,
		.full_stripe = full_stripe,
		.disk = disk,
	};

	uuid_generate(member.uuid);
	return member;
}

int store_enrol(struct pool *pool, struct member_disk *disk, uint64_t full_stripe)
{
	int r = clear_disk(disk);

	if (!r)
		*pool_add_member(pool) = new_member(disk, full_stripe);
	return r;
}

int store_enrol_log(struct pool *pool, struct member_disk *disk)
{
	int r = clear_disk(disk);

	if (r)
		return r;
	pool->log = must(calloc(1, sizeof(*pool->log)));
	pool->log->device = new_member(disk, 0);
	return 0;
}

static void name_disk(const struct pool *pool, const struct pool_member *member)
{
	struct label *label = &member->disk->label;

	label->format = pool->format;
	label->is_log = member->disk == pool_log_disk(pool);
	uuid_copy(label->pool, pool->uuid);
	uuid_copy(label->member, member->uuid);
	snprintf(label->pool_name, sizeof(label->pool_name), "%s", pool->name);
}

int store_relabel(const struct pool *pool, const struct pool_member *member)
{
	name_disk(pool, member);
	return member_disk_check_unchanged(member->disk) ?: member_disk_write_label(member->disk);
}

/* The label comes last, so a device is either no member or has all the metadata. */
static int label_newcomer(struct stored_pool *stored, struct pool_member *member)
{
	struct member_disk *disk = member->disk;
	int r;

	if (!disk || member_disk_is_labelled(disk))
		return 0;
	r = member_disk_check_unchanged(disk);
	if (r)
		return r;
	name_disk(&stored->pool, member);
	for (int copy = 0; copy < MEMBER_DISK_COPIES && !r; copy++)
		r = member_disk_write_copy(disk, copy, stored->stamp.sequence, stored->text);
	if (!r)
		stored->stamp = disk->copies[0];
	return r ?: member_disk_write_spare(disk) ?: member_disk_write_label(disk);
}

/* To be freed. */
static char *text_of(const struct pool *pool)
{
	struct json_object *root = pool_to_json(pool);
	char *text = must(strdup(json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN)));

	json_object_put(root);
	return text;
}

static int check_length(const struct pool *pool, const char *text)
{
	uint64_t anchors = pool->format == POOL_FIRST_FORMAT ? 0 : POOL_ANCHORS_PER_COPY * LABEL_BLOCK;

	if (strlen(text) <= MEMBER_DISK_MAX_TEXT - anchors)
		return 0;
	return fail(EXIT_NO_SPACE, "the metadata of pool %s would pass its limit of %s", pool->name,
		    human_size(POOL_COPY_ROOM - anchors).text);
}

int store_check_size(const struct pool *pool)
{
	char *text = text_of(pool);
	int r = check_length(pool, text);

	free(text);
	return r;
}

/* After a repair, which has given the present state to every labelled disk. */
static void record_sighting(const struct stored_pool *stored, struct pool_member *member)
{
	if (!member->disk)
		return;
	snprintf(member->last_path, sizeof(member->last_path), "%s", member->disk->path);
	uuid_copy(member->identity, member->disk->identity);
	if (stored->text && member_disk_is_labelled(member->disk))
		member->seen = stored->pool.sequence;
}

int store_commit(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	int r = store_repair(stored);

	if (r)
		return fail(r, "pool %s is unchanged", pool->name);

	for (size_t i = 0; i < pool->member_count; i++)
		record_sighting(stored, &pool->members[i]);
	if (pool->log)
		record_sighting(stored, &pool->log->device);
	pool->sequence++;
	free(stored->text);
	stored->text = text_of(pool);
	stored->format = pool->format;
	stored->stamp = (struct stamp){ .sequence = pool->sequence };
	r = check_length(pool, stored->text);
	if (r)
		return r;

	for (size_t i = 0; i < pool->member_count && !r; i++)
		r = label_newcomer(stored, &pool->members[i]);
	if (!r && pool->log)
		r = label_newcomer(stored, &pool->log->device);
	if (r || write_all_copies(stored))
		return fail(EXIT_FAILED,
			    "the change did not reach every member of pool %s; 'adaptstripe pool list' shows whether it holds",
			    pool->name);
	finish_update(stored);
	return 0;
}

int store_commit_to_rest(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;

	for (size_t i = 0; i < pool->member_count; i++) {
		const struct member_disk *disk = pool->members[i].disk;

		if (disk && (!disk->knows_header[0] || !disk->knows_header[1]))
			pool->members[i].disk = NULL;
	}
	return store_commit(stored);
}

/* An update can only record that the members have had the one before. */
int store_outdate_copies(struct stored_pool *stored)
{
	return store_commit(stored) ?: store_commit(stored);
}
