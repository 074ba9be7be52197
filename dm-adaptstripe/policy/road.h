/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A flush can make data durable by two roads, the log or the members.  This chooses.
 */
#ifndef AS_ROAD_H
#define AS_ROAD_H

#include "ring.h"

/* No rotating member is reached and flushed in less, so the log need not be quicker. */
#define AS_QUICK_NS		10000000ULL

/* What a log is taken to need for a block until it has shown otherwise: 1 GB/s. */
#define AS_FIRST_BLOCK_NS	4096

/* A log that loses to the members this often in a row is slow, and not just unlucky. */
#define AS_SLOW_WRITES		16

struct as_log_speed {
	u64 block_ns;		/* in large records */
	u32 slow_writes;	/* small ones, in a row */
};

/* What the disk queue has learned of the members. */
struct as_array_speed {
	u32 access_ns;
	u32 access_sectors;	/* what one member transfers in that time */
	u32 members;
};

static inline void as_road_init(struct as_log_speed *log)
{
	*log = (struct as_log_speed) { .block_ns = AS_FIRST_BLOCK_NS };
}

static inline void as_road_learn_rate(struct as_log_speed *log, u32 blocks, u64 ns)
{
	if (blocks >= AS_RECORD_BLOCKS / 2)
		log->block_ns = (log->block_ns + div_u64(ns, blocks)) / 2;
}

/* With no more blocks than this ahead of it, a write is logged before a member could take it. */
static inline u32 as_road_backlog(const struct as_log_speed *log)
{
	return as_max(div_u64(AS_QUICK_NS, as_min(as_max(log->block_ns, 1), U32_MAX)),
		      AS_RECORD_BLOCKS);
}

/* Returns whether the log is better left alone. */
static inline bool as_road_learn_latency(struct as_log_speed *log, u32 access_ns, u32 blocks,
					 u64 ns)
{
	if (ns <= 2 * as_max(AS_QUICK_NS, access_ns))
		log->slow_writes = 0;
	else if (blocks < AS_RECORD_BLOCKS / 2)
		log->slow_writes++;
	return log->slow_writes >= AS_SLOW_WRITES;
}

/*
 * Whether @blocks of streams should go to the members.  They have to get there in
 * any case, and logging them wears the log, so it has to be twice as quick.
 */
static inline bool as_road_prefers_members(struct as_log_speed *log,
					   const struct as_array_speed *array, u64 blocks)
{
	u64 accesses = div_u64(div_u64(as_block_start(blocks), array->members),
			       as_max(array->access_sectors, 1));
	u64 log_ns = blocks * log->block_ns;

	if (log_ns <= AS_QUICK_NS || 2 * log_ns <= (accesses + 2) * array->access_ns)
		return false;

	/* A log that is avoided is not measured, so it gets the benefit of the doubt. */
	if (log->block_ns > AS_FIRST_BLOCK_NS)
		log->block_ns -= log->block_ns / 64;
	return true;
}

#endif
