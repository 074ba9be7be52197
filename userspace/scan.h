/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pools on this machine's disks. A scan holds the lock that keeps two
 * commands apart, from before it reads the first label until it is closed.
 */
#ifndef ADAPTSTRIPE_SCAN_H
#define ADAPTSTRIPE_SCAN_H

#include "pool-store.h"

struct scan {
	int lock;
	struct site *sites;	/* sorted by pool */
	size_t count;
};

/* What a command needs of the pool that it names. */
enum pool_need {
	POOL_TO_READ,
	POOL_OURS,
	POOL_MOST_MEMBERS,	/* and ours: two halves must not both be changed */
	POOL_ALL_MEMBERS,	/* and ours */
};

bool scan_may_read(dev_t dev);
int scan_lock(struct scan *scan);
int scan_open(struct scan *scan);
void scan_close(struct scan *scan);

/* Lets other commands in. What was read stays, as a snapshot. */
void scan_unlock(struct scan *scan);

/* Loads the pool whose first site is *@next, and moves that on to the next pool. */
int scan_load_next(struct scan *scan, size_t *next, struct stored_pool *stored);

/* Whether the pool of @site has @name as its name or UUID. */
bool site_is_of(const struct site *site, const char *name);

int scan_load(struct scan *scan, const char *name, enum pool_need need,
	      struct stored_pool *stored);

bool pool_is_ours(const struct pool *pool);
void pool_make_ours(struct pool *pool);
int pool_check_ours(const struct pool *pool);
void pool_note_missing(const struct pool *pool, size_t member);

/* Cuts POOL/VOL in two, in place. *@volume is NULL if there is no '/'. */
void split_volume_path(char *path, char **volume);

/* A scan with the pool, and perhaps the volume, that a command works on. */
struct session {
	struct scan scan;
	struct stored_pool stored;
	struct pool *pool;
	struct pool_volume *volume;
};

/* To be closed also after a failure. Closing twice is harmless. */
int session_open(struct session *session, const char *pool, enum pool_need need);
int session_open_volume(struct session *session, const char *path, enum pool_need need);
void session_close(struct session *session);

#endif
