// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/diag.h"
#include "device/timed-read.h"
#include "pool/live.h"
#include "pool/scan.h"

/* The time that a disk may take to spin up. */
#define SPIN_UP_SECONDS 30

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

/* Whoever had the locks may have changed the labels, so after a wait they are read again. */
static int read_and_lock(struct scan *scan, struct disk_list *found, struct silence *silence)
{
	struct devlocks *locks = &scan->member_locks;
	size_t locked;
	int r;

	do {
		locked = locks->count;
		disk_list_free(found);
		r = discovery_read(found, silence);
		for (size_t i = 0; i < found->count && !r; i++)
			r = devlocks_add(locks, found->disks[i].dev, found->disks[i].path);
	} while (!r && locks->count > locked && devlocks_take(locks));
	return r;
}

static int read_disks(struct scan *scan, struct silence *silence)
{
	struct disk_list found = { 0 };
	int r = read_and_lock(scan, &found, silence);

	disk_list_free(&scan->labelled);
	disk_list_free(&scan->damaged);
	scan->is_blank = !found.count;
	if (!r)
		discovery_sort(&found, &scan->labelled, &scan->damaged);
	disk_list_free(&found);
	return r;
}

static bool has_member(const struct disk_list *list, const struct pool_member *member)
{
	for (size_t i = 0; i < list->count; i++)
		if (!uuid_compare(list->disks[i].label.member, member->uuid))
			return true;
	return false;
}

/* Whether the pool called @name, or without one any pool, lacks a member. */
static bool lacks_member(struct scan *scan, const char *name)
{
	bool lacks = name && !scan_find(scan, name);

	for (size_t i = 0; i < scan->labelled.count && !lacks; i++) {
		struct member_disk *disk = &scan->labelled.disks[i];
		struct stored_pool own;

		if (name && !disk_is_of(disk, name))
			continue;
		if (store_peek(&own, disk))
			for (size_t j = 0; j < own.pool.member_count; j++)
				lacks |= !has_member(&scan->labelled, &own.pool.members[j]);
		store_free(&own);
	}
	return lacks;
}

/* Returns whether one has answered in time. Each look at a stuck device pauses. */
static bool await_answer(const struct disk_list *silent, uint64_t deadline_ns)
{
	for (size_t i = 0; i < silent->count; i++)
		note_once("waiting for %s, which may be a missing member", silent->disks[i].path);
	while (silent->count && clock_ns() < deadline_ns) {
		for (size_t i = 0; i < silent->count; i++)
			if (!timed_read_is_stuck(silent->disks[i].dev))
				return true;
	}
	return false;
}

/* Only the first command to find a device silent waits for it, or a dead disk would slow all. */
int scan_open_for(struct scan *scan, const char *name)
{
	struct silence silence = { 0 };
	int r = scan_lock(scan);
	uint64_t deadline_ns = clock_ns() + SPIN_UP_SECONDS * 1e9;

	r = r ?: read_disks(scan, &silence);
	while (!r && silence.is_new && lacks_member(scan, name) &&
	       await_answer(&silence.devices, deadline_ns))
		r = read_disks(scan, &silence);
	for (size_t i = 0; i < silence.devices.count; i++)
		note_once("%s does not answer, and is left out", silence.devices.disks[i].path);
	disk_list_free(&silence.devices);
	return r;
}

int scan_open(struct scan *scan)
{
	return scan_open_for(scan, NULL);
}

void scan_unlock(struct scan *scan)
{
	devlocks_release(&scan->member_locks);
	if (scan->lock >= 0)
		close(scan->lock);
	scan->lock = -1;
}

void scan_close(struct scan *scan)
{
	disk_list_free(&scan->labelled);
	disk_list_free(&scan->damaged);
	scan_unlock(scan);
}

/* Damage */

bool disk_may_be_missed(const struct member_disk *disk, const struct pool *pool)
{
	const struct pool_member *member = pool_find_device(pool, disk->label.member);

	if (uuid_compare(disk->label.pool, pool->uuid))
		return false;
	return disk->label.has_spare ? member && !member->disk : store_missing(pool);
}

static bool has_labelled_member(const struct scan *scan, const uuid_t pool)
{
	for (size_t i = 0; i < scan->labelled.count; i++) {
		const struct label *label = &scan->labelled.disks[i].label;

		if (!uuid_compare(label->pool, pool) && !label->is_log)
			return true;
	}
	return false;
}

bool scan_is_lost(const struct scan *scan, const struct member_disk *disk)
{
	return !has_labelled_member(scan, disk->label.pool);
}

static bool has_namesake(const struct disk_list *list, const struct member_disk *disk)
{
	for (size_t i = 0; i < list->count; i++)
		if (disk_is_of(&list->disks[i], disk->label.pool_name) &&
		    uuid_compare(list->disks[i].label.pool, disk->label.pool))
			return true;
	return false;
}

void scan_note_damage(const struct scan *scan, const struct member_disk *disk)
{
	bool is_shared = has_namesake(&scan->labelled, disk) || has_namesake(&scan->damaged, disk);
	struct uuid_text uuid = uuid_text(disk->label.pool);
	const char *name = disk->label.pool_name, *operand = is_shared ? uuid.text : name;

	if (!pool_name_is_valid(name, true)) {
		note_once("%s has damaged traces of a pool; 'adaptstripe pool repair' takes it with the pool's name, and 'adaptstripe pool restore' with a backup",
			  disk->path);
		return;
	}
	if (disk->partitioned) {
		note_once("%s of pool %s has a partition table in place of its label; if that is a mistake, 'adaptstripe pool repair --force %s %s' undoes it",
			  disk->path, name, operand, disk->path);
		return;
	}
	note_once("%s of pool %s has lost its label; 'adaptstripe pool repair %s' puts it back",
		  disk->path, name, operand);
	if (scan_is_lost(scan, disk))
		note_once("only if pool %s is no longer wanted, 'adaptstripe pool destroy --force %s' clears what is left of it",
			  name, operand);
}

static void note_missed(const struct scan *scan, const struct pool *pool)
{
	for (size_t i = 0; i < scan->damaged.count; i++)
		if (disk_may_be_missed(&scan->damaged.disks[i], pool))
			scan_note_damage(scan, &scan->damaged.disks[i]);
}

/* Loading */

static size_t pick_disks(const struct disk_list *list, const uuid_t pool, struct member_disk **disks)
{
	size_t count = 0;

	for (size_t i = 0; i < list->count; i++)
		if (!uuid_compare(list->disks[i].label.pool, pool))
			disks[count++] = &list->disks[i];
	return count;
}

static int load_from(const struct scan *scan, const uuid_t pool, struct stored_pool *stored)
{
	struct member_disk **disks =
		must(calloc(scan->labelled.count + scan->damaged.count, sizeof(*disks)));
	size_t count = pick_disks(&scan->labelled, pool, disks);
	int r;

	if (!has_labelled_member(scan, pool))
		count += pick_disks(&scan->damaged, pool, disks + count);
	r = store_load(stored, disks, count);
	free(disks);
	return r;
}

int scan_load_next(struct scan *scan, size_t *next, struct stored_pool *stored)
{
	const struct disk_list *list = &scan->labelled;
	const unsigned char *pool = list->disks[*next].label.pool;
	int r = load_from(scan, pool, stored);

	while (*next < list->count && !uuid_compare(list->disks[*next].label.pool, pool))
		++*next;
	if (!r)
		note_missed(scan, &stored->pool);
	return r;
}

/* Finding a pool by name */

bool disk_is_of(const struct member_disk *disk, const char *name)
{
	return *name && (!strcmp(disk->label.pool_name, name) ||
			 !strcasecmp(uuid_text(disk->label.pool).text, name));
}

static const struct member_disk *find_in(const struct disk_list *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (disk_is_of(&list->disks[i], name))
			return &list->disks[i];
	return NULL;
}

const struct member_disk *scan_find(const struct scan *scan, const char *name)
{
	return find_in(&scan->labelled, name) ?: find_in(&scan->damaged, name);
}

const struct member_disk *scan_find_namesake(struct scan *scan, const struct pool *pool)
{
	for (size_t i = 0; i < scan->labelled.count; i++) {
		struct member_disk *disk = &scan->labelled.disks[i];
		struct stored_pool other;
		bool is_ours;

		if (!disk_is_of(disk, pool->name) || !uuid_compare(disk->label.pool, pool->uuid))
			continue;
		is_ours = store_peek(&other, disk) && pool_is_ours(&other.pool);
		store_free(&other);
		if (is_ours)
			return disk;
	}
	return NULL;
}

int scan_check_name_is_free(struct scan *scan, const struct pool *pool)
{
	const struct member_disk *namesake = scan_find_namesake(scan, pool);

	if (!namesake)
		return live_check_namesakes(pool);
	return fail(EXIT_BUSY,
		    "this host has a pool %s already, on %s, and after a restart the volumes of the two could take each other's names",
		    pool->name, namesake->path);
}

int scan_check_unused_name(const struct scan *scan, const char *name, const uuid_t pool)
{
	for (size_t i = 0; i < scan->labelled.count; i++) {
		const struct member_disk *disk = &scan->labelled.disks[i];

		if (disk_is_of(disk, name) && uuid_compare(disk->label.pool, pool))
			return fail(EXIT_BUSY, "there is a pool %s already, on %s", name, disk->path);
	}
	return 0;
}

void pool_note_copies(const struct pool *pool)
{
	for (size_t i = 0; i < pool->member_count; i++)
		if (store_is_displaced(&pool->members[i]))
			note_once("pool %s is on other disks than it last ran on, such as %s; if that is a copy, it is stale by all that was written since it was made",
				  pool->name, pool->members[i].disk->path);
}

void pool_note_missing(const struct pool *pool, size_t member)
{
	note("pool %s: member %s (%s, last seen as %s) is missing", pool->name,
	     uuid_text(pool->members[member].uuid).text,
	     human_size(pool->members[member].bytes).text, pool->members[member].last_path);
}

int pool_check_has_anchors(const struct pool *pool)
{
	if (pool->format > POOL_FIRST_FORMAT)
		return 0;
	return fail(EXIT_BAD_INPUT,
		    "pool %s has format 1, which knows no log; first run 'adaptstripe pool upgrade %s'",
		    pool->name, pool->name);
}

int pool_check_need(const struct pool *pool, enum pool_need need)
{
	size_t missing = store_missing(pool);
	int r = need < POOL_OURS ? 0 : pool_check_ours(pool);

	if (!r && need == POOL_OURS && missing == pool->member_count)
		return fail(EXIT_INCOMPLETE, "this needs a member of pool %s", pool->name);
	if (r || !missing || need < POOL_MOST_MEMBERS ||
	    (need == POOL_MOST_MEMBERS && store_has_majority(pool)))
		return r;
	for (size_t i = 0; i < pool->member_count; i++)
		if (!pool->members[i].disk)
			pool_note_missing(pool, i);
	return fail(EXIT_INCOMPLETE, "this needs %s the members of pool %s",
		    need == POOL_ALL_MEMBERS ? "all" : "more than half of", pool->name);
}

static int check_one_pool(const struct disk_list *list, const struct member_disk *first,
			  const char *name)
{
	for (const struct member_disk *disk = first; disk < list->disks + list->count; disk++)
		if (disk_is_of(disk, name) && uuid_compare(disk->label.pool, first->label.pool))
			return fail(EXIT_BAD_INPUT,
				    "two pools are called %s; give the UUID %s (on %s) or %s (on %s)",
				    name, uuid_text(first->label.pool).text, first->path,
				    uuid_text(disk->label.pool).text, disk->path);
	return 0;
}

int scan_load(struct scan *scan, const char *name, enum pool_need need,
	      struct stored_pool *stored)
{
	const struct member_disk *first = scan_find(scan, name);
	const struct disk_list *list;
	int r;

	if (!first)
		return fail(EXIT_NOT_FOUND, "there is no pool '%s'; see 'adaptstripe pool list'",
			    name);
	list = member_disk_is_labelled(first) ? &scan->labelled : &scan->damaged;
	r = check_one_pool(list, first, name) ?: load_from(scan, first->label.pool, stored);
	if (!r && need != POOL_TO_REPAIR)
		note_missed(scan, &stored->pool);
	if (!r && need >= POOL_OURS)
		pool_note_copies(&stored->pool);
	return r ?: pool_check_need(&stored->pool, need);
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
	return scan_open_for(&session->scan, pool) ?:
	       scan_load(&session->scan, pool, need, &session->stored);
}

int session_open_volume(struct session *session, const char *path, enum pool_need need)
{
	char *name, *pool = must(strdup(path));
	uuid_t uuid;
	int r;

	*session = (struct session){ .scan.lock = -1 };
	split_volume_path(pool, &name);
	if (!name || !*pool)
		r = fail(EXIT_USAGE, "'%s' is not of the form POOL/VOLUME", path);
	else
		r = session_open(session, pool, need);
	if (!r) {
		session->volume = pool_find_volume(session->pool, name);
		if (!session->volume && !uuid_parse(name, uuid))
			session->volume = pool_find_volume_by_uuid(session->pool, uuid);
		if (!session->volume)
			r = fail(EXIT_NOT_FOUND, "pool %s has no volume '%s'", pool, name);
	}
	free(pool);
	return r;
}

char *session_volume_path(const struct pool *pool, const struct pool_volume *volume)
{
	return format_string("%s/%s", uuid_text(pool->uuid).text, uuid_text(volume->uuid).text);
}

void session_close(struct session *session)
{
	store_free(&session->stored);
	scan_close(&session->scan);
	*session = (struct session){ .scan.lock = -1 };
}
