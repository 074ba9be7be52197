// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <stdlib.h>

#include "base/diag.h"
#include "pool/geometry.h"
#include "pool/space.h"

static bool is_log(const struct pool *pool, const struct pool_member *member)
{
	return pool->log && member == &pool->log->device;
}

static uint64_t data_end(const struct pool *pool, const struct pool_member *member)
{
	uint64_t end = POOL_FRONT;

	if (!is_log(pool, member))
		return space_end(pool, member - pool->members);
	for (size_t i = 0; i < pool->volume_count; i++)
		end = MAX(end, pool->volumes[i].ring.offset + pool->volumes[i].ring.bytes);
	return end;
}

static bool serves_sectors(const struct pool *pool, const struct pool_member *member,
			   unsigned int sector_size)
{
	if (sector_size <= member->sector_size)
		return true;
	for (size_t i = 0; i < pool->volume_count && !is_log(pool, member); i++)
		if (pool->volumes[i].sector_size < sector_size &&
		    pool_volume_claims(&pool->volumes[i], member - pool->members))
			return false;
	return sector_size <= LABEL_BLOCK && !(member->full_stripe % sector_size);
}

char *geometry_objection(const struct pool *pool, const struct pool_member *member,
			 const struct member_disk *disk)
{
	if (disk->bytes < member->bytes && disk->bytes < data_end(pool, member))
		return format_string("has shrunk to %" PRIu64 " bytes, and its data reaches to byte %" PRIu64,
				     disk->bytes, data_end(pool, member));
	if (!serves_sectors(pool, member, disk->sector_size))
		return format_string("has sectors of %u bytes now, not %" PRIu64 ", which are too large for its volumes",
				     disk->sector_size, member->sector_size);
	return NULL;
}

bool geometry_fits(const struct pool *pool, const struct pool_member *member,
		   const struct member_disk *disk)
{
	char *objection = geometry_objection(pool, member, disk);
	bool fits = !objection;

	free(objection);
	return fits;
}

/* Data may now lie where the tail should be. The record then keeps that part, but no more. */
void geometry_adopt(const struct pool *pool, struct pool_member *member)
{
	struct member_disk *disk = member->disk;

	member->sector_size = disk->sector_size;
	if (disk->bytes >= member->bytes)
		return;
	disk->data_end = data_end(pool, member);
	member->bytes = MAX(disk->bytes, MAX(disk->data_end, POOL_FRONT + 1) + POOL_TAIL);
}

uint64_t geometry_spare_bytes(const struct pool_member *member)
{
	const struct member_disk *disk = member->disk;

	return disk && disk->bytes >= member->bytes + MIB ? disk->bytes - member->bytes : 0;
}

void geometry_note_spare(const struct pool *pool)
{
	uint64_t spare = pool->log ? geometry_spare_bytes(&pool->log->device) : 0;

	for (size_t i = 0; i < pool->member_count; i++)
		spare += geometry_spare_bytes(&pool->members[i]);
	if (spare)
		note("devices of pool %s have grown by %s; 'adaptstripe pool grow %s' takes that up",
		     pool->name, human_size(spare).text, pool->name);
}
