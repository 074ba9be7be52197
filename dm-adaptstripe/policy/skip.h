/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where to put the next record on a rotating disk.
 *
 * By the time that a write is sent, the platter has carried the end of the last one
 * past the head, and a write that follows on from it waits for nearly a whole turn.
 * One that leaves out as many blocks as have gone by, and a few more, waits for
 * hardly anything.  That takes no geometry: only the time of a turn, the time of a
 * block, and a margin, all of which come from completions.
 */
#ifndef AS_SKIP_H
#define AS_SKIP_H

#include "ring.h"

#define AS_TURN_SAMPLES 8U

struct as_skipper {
	u32 turn_ns;		/* 0 if skipping gains nothing on this device */
	u32 block_ns;
	u32 margin_ns;		/* from sending a write until the head must be ready */
	u32 pause;		/* writes to go until skipping is tried again */
};

/* From the times between the ends of writes to one block.  0 if they show no rotation. */
u32 as_skip_find_turn(const u64 intervals_ns[AS_TURN_SAMPLES]);
void as_skip_start(struct as_skipper *skipper, u32 turn_ns, u32 block_ns);

/* @idle_ns is the time from the end of the last write to the sending of this one. */
u32 as_skip_blocks(const struct as_skipper *skipper, u64 idle_ns);
void as_skip_learn(struct as_skipper *skipper, u64 idle_ns, u32 skipped, u32 blocks,
		   u64 latency_ns);

#endif
