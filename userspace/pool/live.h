/* SPDX-License-Identifier: GPL-2.0-only */
/* A pool's volumes as devices of the device-mapper. */
#ifndef ADAPTSTRIPE_POOL_LIVE_H
#define ADAPTSTRIPE_POOL_LIVE_H

#include "device/mapper.h"
#include "device/volume.h"
#include "pool/restripe-plan.h"
#include "pool/store.h"

/* flock() on it queues the commands that share a /run. See also device/devlock.h. */
#define LOCK_FILE "/run/adaptstripe.lock"

/* The name of the device with the volume's UUID, or else POOL-VOLUME. To be freed. */
char *live_name(const struct pool *pool, const struct pool_volume *volume);

bool live_is_pooled(const struct mapper_info *info);

bool live_parse_uuid(const struct mapper_info *info, uuid_t pool, uuid_t volume);

/* POOL/VOLUME in UUIDs, for session_open_volume() and to be freed, or NULL if it is in no pool. */
char *live_path(const struct mapper_info *info);

/* Whether @device has the name that a volume of a pool called @pool would get. */
bool live_is_named_for(const char *device, const char *pool);

/* Fails if a volume of another pool with the same name is active. */
int live_check_namesakes(const struct pool *pool);

/* The first of the volume's members that is missing, or pool->member_count. */
size_t live_first_missing(const struct pool *pool, const struct pool_volume *volume);

/* Whether the volume has a device. A stranger under its name does not count. */
int live_is_active(const struct pool *pool, const struct pool_volume *volume, bool *active);

/* What the user has agreed to. */
enum live_consent {
	/* An open volume may change disks, though one that has come back looks like its clone. */
	LIVE_MAY_MOVE = 1,
	LIVE_MAY_DISCARD_LOG = 2,
};

/*
 * Makes the device, or brings its layout up to date and takes it off any ring that is
 * not its own. All its members must be there.
 */
int live_start(const struct pool *pool, const struct pool_volume *volume, unsigned int consent);

/* Makes a device that writes to no member, and knows nothing of the log. */
int live_start_read_only(const struct pool *pool, const struct pool_volume *volume);

/* Fails if the volume is being zeroed, and the second also if it is active read-only. */
int live_check_formed(const struct pool *pool, const struct pool_volume *volume);
int live_check_changeable(const struct pool *pool, const struct pool_volume *volume);

/*
 * Has a running volume use its ring, if it does not yet, and with @retry also if the log
 * has failed. One that is suspended, or is being restriped, is left as it is.
 */
int live_attach_log(const struct pool *pool, const struct pool_volume *volume, bool retry);

/* info->exists is false also if the name is a stranger's. */
int live_get_info(const struct pool *pool, const struct pool_volume *volume,
		  struct mapper_info *info);

/* As volume_log_state_of(), or NULL if it is not active. */
const char *live_log_state(const struct pool *pool, const struct pool_volume *volume);

/*
 * Claims the volume for a restripe or for zeroing until *@fd is closed. Meanwhile
 * live_start() leaves its device alone, and live_swap() is the way to change it.
 */
int live_claim(const struct pool *pool, const struct pool_volume *volume, int *fd);
bool live_is_claimed(const struct pool_volume *volume);
int live_check_unclaimed(const struct pool *pool, const struct pool_volume *volume);
int live_check_none_claimed(const struct pool *pool);

/* Loads the recorded layout, with lines that move @window unless that is NULL. */
int live_swap(const struct pool *pool, const struct pool_volume *volume,
	      const struct window *window);

/* Removes the device if there is one, and gives up what it cannot write. */
int live_discard(const struct pool *pool, const struct pool_volume *volume);

/* Fails if the device is mounted or held by another. */
int live_check_unused(const struct pool *pool, const struct pool_volume *volume);

/*
 * A command that was cut short can leave a device out of step with the metadata.
 * Before space is given out, this mends that or fails. With @none, any device fails it.
 */
int live_reconcile(struct stored_pool *stored, bool none);

#endif
