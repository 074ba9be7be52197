// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "blockdev.h"
#include "diag.h"
#include "pool-live.h"
#include "scan.h"

int scan_lock(struct scan *scan)
{
	*scan = (struct scan){ .lock = -1 };
	if (geteuid())
		return fail(EXIT_UNAVAILABLE, "only root can work with pools; try sudo");
	scan->lock = open(LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	if (scan->lock < 0 || flock(scan->lock, LOCK_EX))
		return fail(EXIT_FAILED, "cannot lock %s: %s", LOCK_FILE, strerror(errno));
	return 0;
}

static bool attribute_starts(dev_t dev, const char *name, const char *prefix)
{
	char *value = blockdev_attribute(dev, name);
	bool starts = value && !strncmp(value, prefix, strlen(prefix));

	free(value);
	return starts;
}

/* Reading a suspended device would hang, and a label inside a volume is a guest's. */
bool scan_may_read(dev_t dev)
{
	return !attribute_starts(dev, "dm/suspended", "1") &&
	       !attribute_starts(dev, "dm/uuid", LIVE_UUID_PREFIX) &&
	       !attribute_starts(dev, "size", "0") && !attribute_starts(dev, "hidden", "1");
}

static void visit(struct scan *scan, const char *number)
{
	struct site *site = &scan->sites[scan->count];
	unsigned int high, low;
	char *path;

	if (sscanf(number, "%u:%u", &high, &low) != 2 || !scan_may_read(makedev(high, low)))
		return;
	path = blockdev_node(makedev(high, low));
	if (path && !site_read(site, path) && site->labelled && site->dev == makedev(high, low))
		scan->count++;
	else if (path)
		site_free(site);
	free(path);
}

/* The legs of a multipath map or of an md mirror show its label too. */
static bool is_leg(const struct scan *scan, const struct site *site)
{
	for (size_t i = 0; i < scan->count; i++)
		if (&scan->sites[i] != site && !uuid_compare(scan->sites[i].member, site->member) &&
		    blockdev_is_under(site->dev, scan->sites[i].dev))
			return true;
	return false;
}

/* A member's ends hold no other signature, unless someone has put it to another use. */
static bool is_usable(const struct scan *scan, const struct site *site)
{
	char *content;

	if (site->format != POOL_FORMAT) {
		note("%s is a pool member of format %u, and this version knows only %d; it is left untouched",
		     site->path, site->format, POOL_FORMAT);
		return false;
	}
	if (is_leg(scan, site))
		return false;
	content = blockdev_content_at(site->path);
	if (content)
		note("%s has the label of pool %s but also a signature (%s); it is left untouched",
		     site->path, site->pool_name, content);
	free(content);
	return !content;
}

static int compare_sites(const void *a, const void *b)
{
	const struct site *x = a, *y = b;

	return strcmp(x->pool_name, y->pool_name) ?: uuid_compare(x->pool, y->pool) ?:
	       strverscmp(x->path, y->path);
}

static void keep_usable(struct scan *scan)
{
	struct site *usable = must(calloc(scan->count + 1, sizeof(*usable)));
	size_t count = 0;

	for (size_t i = 0; i < scan->count; i++) {
		if (is_usable(scan, &scan->sites[i]))
			usable[count++] = scan->sites[i];
		else
			site_free(&scan->sites[i]);
	}
	free(scan->sites);
	scan->sites = usable;
	scan->count = count;
	qsort(usable, count, sizeof(*usable), compare_sites);
}

int scan_open(struct scan *scan)
{
	glob_t found = { 0 };
	int r = scan_lock(scan);

	if (r)
		return r;
	if (glob("/sys/dev/block/*", GLOB_NOSORT, NULL, &found))
		return fail(EXIT_UNAVAILABLE, "/sys lists no block devices; is it mounted?");
	scan->sites = must(calloc(found.gl_pathc, sizeof(*scan->sites)));
	for (size_t i = 0; i < found.gl_pathc; i++)
		visit(scan, strrchr(found.gl_pathv[i], '/') + 1);
	globfree(&found);
	keep_usable(scan);
	return 0;
}

void scan_unlock(struct scan *scan)
{
	if (scan->lock >= 0)
		close(scan->lock);
	scan->lock = -1;
}

void scan_close(struct scan *scan)
{
	while (scan->count)
		site_free(&scan->sites[--scan->count]);
	free(scan->sites);
	scan_unlock(scan);
}

int scan_load_next(struct scan *scan, size_t *next, struct stored_pool *stored)
{
	struct site **sites = must(calloc(scan->count, sizeof(*sites)));
	size_t count = 0;
	int r;

	do
		sites[count++] = &scan->sites[(*next)++];
	while (*next < scan->count && !uuid_compare(scan->sites[*next].pool, sites[0]->pool));
	r = store_load(stored, sites, count);
	free(sites);
	return r;
}

bool site_is_of(const struct site *site, const char *name)
{
	return !strcmp(site->pool_name, name) || !strcasecmp(uuid_text(site->pool).text, name);
}

/* Owners */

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

int pool_check_ours(const struct pool *pool)
{
	if (pool_is_ours(pool))
		return 0;
	return fail(EXIT_FOREIGN,
		    "pool %s belongs to another host, %s; once that has stopped using it, take it with 'adaptstripe activate --force %s'",
		    pool->name, pool->owner_name, pool->name);
}

/* Finding a pool by name */

void pool_note_missing(const struct pool *pool, size_t member)
{
	note("pool %s: member %s (%s, last seen as %s) is missing", pool->name,
	     uuid_text(pool->members[member].uuid).text,
	     human_size(pool->members[member].bytes).text, pool->members[member].last_path);
}

static int check_need(const struct pool *pool, enum pool_need need)
{
	size_t missing = store_missing(pool);
	int r = need == POOL_TO_READ ? 0 : pool_check_ours(pool);

	if (r || !missing || need < POOL_MOST_MEMBERS ||
	    (need == POOL_MOST_MEMBERS && store_has_majority(pool)))
		return r;
	for (size_t i = 0; i < pool->member_count; i++)
		if (!pool->members[i].site)
			pool_note_missing(pool, i);
	return fail(EXIT_INCOMPLETE, "this needs %s the members of pool %s",
		    need == POOL_ALL_MEMBERS ? "all" : "more than half of", pool->name);
}

int scan_load(struct scan *scan, const char *name, enum pool_need need,
	      struct stored_pool *stored)
{
	size_t first = scan->count;

	for (size_t i = 0; i < scan->count; i++) {
		const struct site *site = &scan->sites[i];

		if (!site_is_of(site, name))
			continue;
		if (first == scan->count)
			first = i;
		else if (uuid_compare(site->pool, scan->sites[first].pool))
			return fail(EXIT_BAD_INPUT,
				    "two pools are called %s; give the UUID %s (on %s) or %s (on %s)",
				    name, uuid_text(scan->sites[first].pool).text,
				    scan->sites[first].path, uuid_text(site->pool).text, site->path);
	}
	if (first == scan->count)
		return fail(EXIT_NOT_FOUND, "there is no pool '%s'; see 'adaptstripe pool list'",
			    name);
	return scan_load_next(scan, &first, stored) ?: check_need(&stored->pool, need);
}

void split_volume_path(char *path, char **volume)
{
	*volume = strchr(path, '/');
	if (*volume)
		*(*volume)++ = '\0';
}

int session_open(struct session *session, const char *pool, enum pool_need need)
{
	*session = (struct session){ .pool = &session->stored.pool };
	return scan_open(&session->scan) ?: scan_load(&session->scan, pool, need, &session->stored);
}

int session_open_volume(struct session *session, const char *path, enum pool_need need)
{
	char *name, *pool = must(strdup(path));
	int r;

	*session = (struct session){ .scan.lock = -1 };
	split_volume_path(pool, &name);
	if (!name || !*pool)
		r = fail(EXIT_USAGE, "'%s' is not of the form POOL/VOLUME", path);
	else
		r = session_open(session, pool, need);
	if (!r) {
		session->volume = pool_find_volume(session->pool, name);
		if (!session->volume)
			r = fail(EXIT_NOT_FOUND, "pool %s has no volume '%s'", pool, name);
	}
	free(pool);
	return r;
}

void session_close(struct session *session)
{
	store_free(&session->stored);
	scan_close(&session->scan);
	*session = (struct session){ .scan.lock = -1 };
}
