/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pools on this machine's disks. A scan holds the locks that keep two
 * commands apart, from before it reads any metadata until it is closed.
 */
#ifndef ADAPTSTRIPE_POOL_SCAN_H
#define ADAPTSTRIPE_POOL_SCAN_H

#include "device/devlock.h"
#include "pool/discovery.h"
#include "pool/owner.h"
#include "pool/store.h"

struct scan {
	int lock;
	struct devlocks member_locks;
	struct disk_list labelled;	/* sorted by pool */
	struct disk_list damaged;	/* these have lost their labels */
	bool is_blank;			/* no device shows any mark of a pool */
};

/* What a command needs of the pool that it names. */
enum pool_need {
	POOL_TO_READ,		/* even if no member has a label */
	POOL_TO_REPAIR,		/* the same, without the advice to repair it */
	POOL_OURS,
	POOL_MOST_MEMBERS,	/* and ours: two halves must not both be changed */
	POOL_ALL_MEMBERS,	/* and ours */
};

int scan_lock(struct scan *scan);
int scan_open(struct scan *scan);
void scan_close(struct scan *scan);

/* Opens it, waiting longer for silent devices only if the pool called @name lacks a member. */
int scan_open_for(struct scan *scan, const char *name);

/* Lets other commands in. What was read stays, as a snapshot. */
void scan_unlock(struct scan *scan);

/* Loads the pool whose first disk is *@next, and moves that on to the next pool. */
int scan_load_next(struct scan *scan, size_t *next, struct stored_pool *stored);

/* Whether the pool of @disk has @name as its name or UUID. */
bool disk_is_of(const struct member_disk *disk, const char *name);

/* The first device of the pool called @name, damaged only if there is no other, or NULL. */
const struct member_disk *scan_find(const struct scan *scan, const char *name);

int scan_load(struct scan *scan, const char *name, enum pool_need need,
	      struct stored_pool *stored);

/* Whether @disk, which has lost its label, may be a member that @pool lacks. */
bool disk_may_be_missed(const struct member_disk *disk, const struct pool *pool);

/* Whether @disk, which has lost its label, is of a pool that has no labelled member. */
bool scan_is_lost(const struct scan *scan, const struct member_disk *disk);

/* Names the repair. */
void scan_note_damage(const struct scan *scan, const struct member_disk *disk);

/* Whether another pool of this host has the name of @pool. Their devices' names would clash. */
const struct member_disk *scan_find_namesake(struct scan *scan, const struct pool *pool);

/* Fails if @pool cannot become this host's, for that reason. */
int scan_check_name_is_free(struct scan *scan, const struct pool *pool);

/* Fails if any pool but @pool, of whichever host, is called @name. */
int scan_check_unused_name(const struct scan *scan, const char *name, const uuid_t pool);

/* Warns of each member that may be an old copy. */
void pool_note_copies(const struct pool *pool);
void pool_note_missing(const struct pool *pool, size_t member);

int pool_check_need(const struct pool *pool, enum pool_need need);

/* Fails if its format is too old for a log. */
int pool_check_has_anchors(const struct pool *pool);

/* Cuts POOL/VOL in two, in place. *@volume is NULL if there is no '/'. */
void split_volume_path(char *path, char **volume);

/* A scan with the pool, and perhaps the volume, that a command works on. */
struct session {
	struct scan scan;
	struct stored_pool stored;
	struct pool *pool;
	struct pool_volume *volume;
};

/*
 * Pool and volume may each be given by name or by UUID. To be closed also after a
 * failure. Closing twice is harmless.
 */
int session_open(struct session *session, const char *pool, enum pool_need need);
int session_open_volume(struct session *session, const char *path, enum pool_need need);
void session_close(struct session *session);

/* A path that opens the volume again, whatever is renamed meanwhile. To be freed. */
char *session_volume_path(const struct pool *pool, const struct pool_volume *volume);

#endif
