/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Two habits of writers make a buffer without a log slower than none, because each
 * flush has to wait for all that is in it.
 *
 * Some sync after nearly every write, and then wait for each other's data.  If the drives
 * have a write cache, the same goes for all who sync before that would be full, since
 * the drives can start on their data at once.  Others send their flush without waiting for
 * their writes.  It need not cover those, but must once the buffer has completed them.
 * That habit shows only while a write goes through, so now and then the one that is
 * likely to be the last before a flush is sent through.
 */
#ifndef AS_HABIT_H
#define AS_HABIT_H

#include "portable.h"

/*
 * A flush earns twice the price of a write, so the credit rises below two writes a flush.
 * A write that a drive's cache would take pays only for its sectors on each drive, down to
 * a least price.  That is also the price of one that keeps all those drives busy by itself.
 */
#define AS_HABIT_PRICE		1024U
#define AS_HABIT_LEAST_PRICE	16U
#define AS_HABIT_CREDIT		(64 * AS_HABIT_PRICE)

/* Flushes that are further apart than this many writes are no habit. */
#define AS_HABIT_WRITES		256

/* The flushes before the first probe, between probes, and after the last that overtook. */
#define AS_HABIT_FIRST_PROBE	4
#define AS_HABIT_PROBE		128
#define AS_HABIT_MEMORY		16

/* A probe that turns out not to be the last write is repeated, so often at most. */
#define AS_HABIT_TRIES		4

/* Start with zeroes. */
struct as_habit {
	u32 credit;
	bool always_syncs;
	u8 overtaking;
	u8 tries;		/* that the probe has left */
	u32 writes;		/* since the last flush */
	u32 gap;		/* the writes between the last two flushes */
	u32 flushes;		/* in this habit */
	u64 end, skipped;	/* where the last write ended, and the sectors left out before it */
};

static inline void as_habit_end_gap(struct as_habit *habit)
{
	if (++habit->flushes % AS_HABIT_PROBE == AS_HABIT_FIRST_PROBE)
		habit->tries = AS_HABIT_TRIES;
	else if (habit->tries)
		habit->tries = habit->writes == habit->gap ? 0 : habit->tries - 1;
	habit->gap = habit->writes;
	habit->writes = 0;
}

/* @overtakes says that its sender has writes under way. */
static inline void as_habit_flush(struct as_habit *habit, bool overtakes)
{
	habit->credit = as_min(habit->credit + 2 * AS_HABIT_PRICE, AS_HABIT_CREDIT);
	if (habit->writes)
		as_habit_end_gap(habit);
	if (overtakes && habit->flushes >= AS_HABIT_FIRST_PROBE)
		habit->overtaking = AS_HABIT_MEMORY;
	else if (habit->overtaking)
		habit->overtaking--;
}

static inline bool as_habit_goes_through(const struct as_habit *habit)
{
	return habit->always_syncs || habit->overtaking;
}

/* Notes a write, and returns whether it leaves out as much as the one before it did. */
static inline bool as_habit_strides(struct as_habit *habit, u64 start, u64 end)
{
	u64 skipped = start > habit->end ? start - habit->end : 0;
	bool strides = skipped && skipped == habit->skipped;

	habit->end = end;
	habit->skipped = skipped;
	return strides;
}

/* @caches is the number of drives that would take the write into their caches. */
static inline u32 as_habit_price(u32 sectors, u32 caches, u32 unit)
{
	if (!caches)
		return AS_HABIT_PRICE;
	if (sectors / caches >= unit)
		return AS_HABIT_LEAST_PRICE;
	return as_min(as_max(sectors / caches, AS_HABIT_LEAST_PRICE), AS_HABIT_PRICE);
}

/*
 * Counts a write, and returns whether it should go through.  @costs says that buffering
 * it would slow down a writer who syncs it at once.
 */
static inline bool as_habit_write(struct as_habit *habit, u32 price, bool costs)
{
	habit->credit -= habit->writes == AS_HABIT_WRITES ? habit->credit :
							    as_min(price, habit->credit);
	if (!habit->credit)
		habit->always_syncs = false;
	else if ((costs || habit->overtaking) && habit->credit >= AS_HABIT_CREDIT / 2)
		habit->always_syncs = true;

	if (habit->writes == AS_HABIT_WRITES) {
		habit->flushes = 0;
		habit->overtaking = 0;
		habit->tries = 0;
	} else {
		habit->writes++;
	}
	return as_habit_goes_through(habit) || (habit->tries && habit->writes == habit->gap);
}

#endif
