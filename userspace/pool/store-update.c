// SPDX-License-Identifier: GPL-2.0-only
/* The writing half of store.h. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "pool/archive.h"
#include "pool/json.h"
#include "pool/store.h"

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
static void mend_labels(struct member_disk *disk, uint32_t format, const char *name)
{
	struct label old = disk->label;
	bool differs = old.format != format || strcmp(old.pool_name, name);

	if (!member_disk_is_labelled(disk) || (old.has_spare && !differs))
		return;
	disk->label.format = format;
	snprintf(disk->label.pool_name, sizeof(old.pool_name), "%s", name);
	if (member_disk_write_spare(disk) || (differs && member_disk_write_label(disk))) {
		old.has_spare = false;
		disk->label = old;
	}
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
		mend_labels(disk, POOL_FORMAT, stored->name);
	}
}

/* A member works with either label and without a spare, so those failures are only reported. */
static void finish_update(struct stored_pool *stored)
{
	const struct pool *pool = &stored->pool;

	for (size_t i = 0; i < pool->member_count; i++)
		if (pool->members[i].disk)
			mend_labels(pool->members[i].disk, stored->format, stored->name);
	update_log(stored);
}

int store_repair(struct stored_pool *stored)
{
	int r = check_current(&stored->pool) ?: (stored->text ? write_all_copies(stored) : 0);

	if (!r && stored->text)
		finish_update(stored);
	return r;
}

int store_clear(struct member_disk *disk)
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

void store_admit(struct pool *pool, struct member_disk *disk, uint64_t full_stripe)
{
	*pool_add_member(pool) = new_member(disk, full_stripe);
}

int store_enrol(struct pool *pool, struct member_disk *disk, uint64_t full_stripe)
{
	int r = store_clear(disk);

	if (!r)
		store_admit(pool, disk, full_stripe);
	return r;
}

int store_enrol_log(struct pool *pool, struct member_disk *disk)
{
	int r = store_clear(disk);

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

void store_draft(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;

	for (size_t i = 0; i < pool->member_count; i++)
		record_sighting(stored, &pool->members[i]);
	if (pool->log)
		record_sighting(stored, &pool->log->device);
	pool->sequence++;
	free(stored->text);
	stored->text = text_of(pool);
	stored->format = pool->format;
	snprintf(stored->name, sizeof(stored->name), "%s", pool->name);
	stored->stamp = (struct stamp){ .sequence = pool->sequence };
}

static int write_draft(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	int r = 0;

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

int store_commit(struct stored_pool *stored)
{
	int r = store_repair(stored);
	bool is_change;
	char *before;

	if (r)
		return fail(r, "pool %s is unchanged", stored->pool.name);

	before = stored->text ? must(strdup(stored->text)) : NULL;
	store_draft(stored);
	is_change = archive_is_change(before, stored->text);
	if (is_change && before)
		archive_keep_found(before);
	free(before);

	r = check_length(&stored->pool, stored->text) ?: write_draft(stored);
	if (!r && is_change)
		archive_keep(stored->text);
	return r;
}

/* Whichever label a cut leaves, one copy of the metadata goes with it. */
int store_convert(struct stored_pool *stored, const struct pool_member *member)
{
	struct member_disk *disk = member->disk;
	uint64_t sequence = stored->stamp.sequence;
	int r;

	disk->label.state = LABEL_NONE;
	name_disk(&stored->pool, member);
	r = member_disk_write_copy(disk, 0, sequence, stored->text) ?:
	    member_disk_write_spare(disk) ?: member_disk_write_label(disk) ?:
	    member_disk_write_copy(disk, 1, sequence, stored->text);
	if (!r)
		stored->stamp = disk->copies[0];
	return r;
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
