// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/diag.h"
#include "pool/member-args.h"
#include "pool/member-disk.h"

struct pool_member *member_args_find(const struct pool *pool, const char *name)
{
	struct stat node;
	uuid_t uuid;

	if (!uuid_parse(name, uuid))
		return pool_find_member(pool, uuid);
	if (stat(name, &node) || !S_ISBLK(node.st_mode))
		return NULL;
	for (size_t i = 0; i < pool->member_count; i++)
		if (pool->members[i].disk && pool->members[i].disk->dev == node.st_rdev)
			return &pool->members[i];
	return NULL;
}

/* Another disk may have that path by now, so it is not taken for the member's name. */
int member_args_refuse(const struct pool *pool, const char *name)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (!pool->members[i].disk && !strcmp(name, pool->members[i].last_path))
			note("a member that was last seen as %s is missing; if you mean that one, give its UUID %s",
			     name, uuid_text(pool->members[i].uuid).text);
	return fail(EXIT_NOT_FOUND, "%s is not a member of pool %s", name, pool->name);
}

bool member_args_is_log(const struct pool *pool, const char *name)
{
	const struct pool_member *log = pool->log ? &pool->log->device : NULL;
	struct stat node, last;
	uuid_t uuid;

	if (!log || member_args_find(pool, name))
		return false;
	if (!uuid_parse(name, uuid))
		return !uuid_compare(uuid, log->uuid);
	if (stat(name, &node) || !S_ISBLK(node.st_mode))
		return !log->disk && !strcmp(name, log->last_path);
	if (log->disk)
		return node.st_rdev == log->disk->dev;
	return !stat(log->last_path, &last) && node.st_rdev == last.st_rdev;
}

int member_args_mark(const struct pool *pool, const struct cli_list *names, bool *marks, bool value)
{
	for (size_t i = 0; i < names->count; i++) {
		const char *name = names->items[i];
		const struct pool_member *member = member_args_find(pool, name);

		if (!member && *name == '/' && access(name, F_OK))
			return fail_open(name);
		if (!member)
			return member_args_refuse(pool, name);
		if (marks[member - pool->members] == value)
			return fail(EXIT_USAGE, "%s is given twice", name);
		marks[member - pool->members] = value;
	}
	return 0;
}

int member_args_parse_width(const char *text, size_t most, uint64_t *width)
{
	*width = 0;
	if (text && strcasecmp(text, "wide") &&
	    (!parse_count(text, width) || !*width || *width > most))
		return fail(EXIT_USAGE, "--width '%s': give wide, or a number from 1 to %zu", text,
			    most);
	return 0;
}
