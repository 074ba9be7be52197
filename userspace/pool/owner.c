// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/diag.h"
#include "device/sysfs.h"
#include "pool/owner.h"

/* Hashed with the pool's UUID, since the machine's ID is not for others to read. */
static void this_host(const struct pool *pool, uuid_t owner, char *name, size_t size)
{
	char *id = blockdev_read_line("/etc/machine-id");
	const char *identity = id && strlen(id) == 32 ? id : name;

	memset(name, 0, size);
	gethostname(name, size - 1);
	uuid_generate_sha1(owner, pool->uuid, identity, strlen(identity));
	free(id);
}

bool pool_is_ours(const struct pool *pool)
{
	char name[256];
	uuid_t owner;

	this_host(pool, owner, name, sizeof(name));
	return !uuid_compare(owner, pool->owner);
}

void pool_make_ours(struct pool *pool)
{
	char name[256];

	this_host(pool, pool->owner, name, sizeof(name));
	free(pool->owner_name);
	pool->owner_name = must(strdup(name));
}

bool pool_is_exported(const struct pool *pool)
{
	return uuid_is_null(pool->owner);
}

void pool_make_exported(struct pool *pool)
{
	uuid_clear(pool->owner);
}

int pool_check_ours(const struct pool *pool)
{
	if (pool_is_ours(pool))
		return 0;
	if (pool_is_exported(pool))
		return fail(EXIT_FOREIGN,
			    "pool %s was exported by %s; to use it here, run 'adaptstripe activate %s'",
			    pool->name, pool->owner_name, pool->name);
	return fail(EXIT_FOREIGN,
		    "pool %s belongs to another host, %s; once that has stopped using it, take it with 'adaptstripe activate --force %s'",
		    pool->name, pool->owner_name, pool->name);
}
