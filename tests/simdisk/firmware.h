/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef SIMDISK_FIRMWARE_H
#define SIMDISK_FIRMWARE_H

#include "extents.h"
#include "options.h"
#include "readahead.h"
#include "store.h"

#define NEVER	U64_MAX

enum command_kind {
	CMD_READ,
	CMD_WRITE_THROUGH,
	CMD_WRITE_CACHED,
	CMD_FLUSH,
	CMD_DISCARD,
};

/* Times are nanoseconds on the monotonic clock. */
struct command {
	struct list_head list;
	enum command_kind kind;
	sector_t start, end;
	u64 due;

	/* Private to the firmware */
	u64 ready;			/* when it has been decoded */
	sector_t from;			/* the first sector that needs the head */
	struct mech_place place;	/* of from */
};

struct firmware {
	const struct sim_options *options;
	struct store *store;
	struct mechanics mech;
	struct flash flash;
	struct rnd_state jitter;

	struct list_head for_arm;	/* by arrival */
	struct list_head for_cache;	/* by arrival: writes without room, and flushes */
	struct list_head timed;		/* by due time */

	sector_t head;
	u64 head_track;
	u64 arm_free;
	u64 link_free;

	struct readahead ra;

	struct extents dirty;
	sector_t out_start, out_end;	/* being written out, until arm_free */
	unsigned int nr_incoming;	/* writes that have room but are still on the link */
	u64 incoming_sectors;
};

void firmware_init(struct firmware *fw, const struct sim_options *options, struct store *store);
void firmware_submit(struct firmware *fw, struct command *cmd, u64 now);
void firmware_complete_at(struct firmware *fw, struct command *cmd, u64 due);
struct command *firmware_take_due(struct firmware *fw, u64 now);
void firmware_write_cached(struct firmware *fw, struct command *cmd);
u64 firmware_next_event(struct firmware *fw);
void firmware_abort(struct firmware *fw);
void firmware_lose_power(struct firmware *fw);

#endif
