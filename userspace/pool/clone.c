// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/diag.h"
#include "pool/archive.h"
#include "pool/clone.h"
#include "pool/geometry.h"
#include "pool/owner.h"
#include "pool/scan.h"

static void derive_uuid(uuid_t new, const struct pool *pool, const uuid_t old)
{
	uuid_t name;

	uuid_copy(name, old);
	uuid_generate_sha1(new, pool->uuid, (const char *)name, sizeof(name));
}

static int attach_unconverted(struct pool *pool, struct member_disk *disk)
{
	struct pool_member *member;
	uuid_t uuid;

	derive_uuid(uuid, pool, disk->label.member);
	member = pool_find_device(pool, uuid);
	if (!member || member->disk || !geometry_fits(pool, member, disk) ||
	    identities_differ(member->identity, disk->identity))
		return fail(EXIT_BAD_INPUT, "%s is none of the devices that pool %s was begun with",
			    disk->path, pool->name);
	member->disk = disk;
	geometry_adopt(pool, member);
	return 0;
}

static int load_from(struct stored_pool *stored, struct member_disk **disks, size_t count)
{
	int r;

	for (size_t i = 0; i < count; i++) {
		if (uuid_compare(disks[i]->label.pool, disks[0]->label.pool))
			return fail(EXIT_BAD_INPUT, "%s and %s belong to different pools",
				    disks[0]->path, disks[i]->path);
		disks[i]->vouched_for = true;
	}
	r = store_load(stored, disks, count);
	for (size_t i = 0; i < count && !r; i++) {
		const struct pool_member *member = pool_find_device(&stored->pool,
								    disks[i]->label.member);

		if (!member || member->disk != disks[i])
			r = fail(EXIT_BAD_INPUT, "%s does not go with the other devices", disks[i]->path);
	}
	return r;
}

static int check_complete(const struct pool *pool, bool is_begun)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (!pool->members[i].disk)
			pool_note_missing(pool, i);
	if (store_missing(pool))
		return fail(EXIT_INCOMPLETE, "give a copy of every member");
	if (is_begun && pool->log && !pool_log_disk(pool))
		return fail(EXIT_INCOMPLETE, "give the copy of the log too, as the first time");
	return 0;
}

int clone_load(struct stored_pool *stored, struct member_disk *disks, size_t count,
	       const char *name, bool *is_begun)
{
	struct member_disk **sources = must(calloc(count, sizeof(*sources)));
	size_t converted = 0;
	int r;

	for (size_t i = 0; i < count; i++)
		if (disk_is_of(&disks[i], name))
			sources[converted++] = &disks[i];
	*is_begun = converted;
	for (size_t i = 0; i < count && !converted; i++)
		sources[i] = &disks[i];

	if (converted == count)
		r = fail(EXIT_BUSY,
			 "these devices have the labels of a pool %s already; 'adaptstripe activate %s' starts it",
			 name, name);
	else
		r = load_from(stored, sources, converted ?: count);
	for (size_t i = 0; i < count && converted && !r; i++)
		if (!disk_is_of(&disks[i], name))
			r = attach_unconverted(&stored->pool, &disks[i]);
	free(sources);
	return r ?: check_complete(&stored->pool, converted);
}

void clone_begin(struct stored_pool *stored, const char *name)
{
	struct pool *pool = &stored->pool;

	free(pool->name);
	pool->name = must(strdup(name));
	uuid_generate(pool->uuid);
	pool_make_ours(pool);
	if (!pool_log_disk(pool))
		pool_drop_log(pool);
	else
		derive_uuid(pool->log->device.uuid, pool, pool->log->device.uuid);
	for (size_t i = 0; i < pool->member_count; i++)
		derive_uuid(pool->members[i].uuid, pool, pool->members[i].uuid);
	/* Their old anchors and records are then a stranger's. */
	for (size_t i = 0; i < pool->volume_count; i++)
		uuid_generate(pool->volumes[i].uuid);
	store_draft(stored);
}

static int convert(struct stored_pool *stored, const struct pool_member *member)
{
	if (!uuid_compare(member->disk->label.pool, stored->pool.uuid))
		return 0;
	return store_convert(stored, member);
}

int clone_finish(struct stored_pool *stored)
{
	struct pool *pool = &stored->pool;
	int r = 0;

	for (size_t i = 0; i < pool->member_count && !r; i++)
		r = convert(stored, &pool->members[i]);
	if (!r && pool->log)
		r = convert(stored, &pool->log->device);
	r = r ?: store_repair(stored);
	if (!r)
		archive_keep(stored->text);
	return r;
}
