/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A pool records each start and stop of a volume. Writes to a volume change no
 * metadata, so without this a copy of a member would look current for ever.
 *
 * No volume is kept from starting or stopping because its record cannot be written.
 */
#ifndef ADAPTSTRIPE_POOL_RUN_STATE_H
#define ADAPTSTRIPE_POOL_RUN_STATE_H

#include "device/mapper.h"
#include "pool/store.h"

/* To be called before volumes start, with ->stopped cleared in each. */
void run_state_record(struct stored_pool *stored);

struct stop_list {
	struct stop {
		uuid_t pool, volume;
	} *stops;
	size_t count;
};

/* For a device that has been removed. One that was read-only or in no pool is passed over. */
void stop_list_add(struct stop_list *list, const struct mapper_info *info);

/* Empties the list. It scans, so the caller must have no scan open. */
void stop_list_record(struct stop_list *list);

#endif
