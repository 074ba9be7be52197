// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "pool-rig.h"

void rig_pool(struct pool *pool, const uint64_t *capacities)
{
	*pool = (struct pool){
		.format = POOL_FORMAT, .name = strdup("tank"), .owner_name = strdup("host"),
	};
	uuid_generate(pool->uuid);
	for (; *capacities; capacities++) {
		struct pool_member *member = pool_add_member(pool);

		member->bytes = POOL_FRONT + *capacities + POOL_TAIL;
		member->sector_size = SECTOR_SIZE;
		uuid_generate(member->uuid);
	}
}

struct pool_volume *rig_volume(struct pool *pool, uint64_t bytes, uint64_t unit, uint64_t width)
{
	struct pool_volume *volume = pool_add_volume(pool);
	bool allowed[POOL_MAX_MEMBERS];

	memset(allowed, true, sizeof(allowed));
	volume->settings = json_object_new_object();
	volume->width = width;
	uuid_generate(volume->uuid);
	volume->name = format_string("v%s", uuid_text(volume->uuid).text);
	if (space_grow(pool, volume, bytes, unit, allowed))
		return volume;
	pool_drop_volume(pool, volume);
	return NULL;
}
