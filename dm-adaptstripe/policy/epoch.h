/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Epochs tell a flush when the writes before it are done, however many come
 * after it.
 *
 * Unwritten data holds the epoch that was open when it arrived.  A flush takes
 * a ticket, closes the open epoch, and waits until no epoch below its ticket
 * is held.  While the ring is full the open epoch stays open, and the flushes
 * that arrive meanwhile share it.
 */
#ifndef AS_EPOCH_H
#define AS_EPOCH_H

#include "portable.h"

#define AS_EPOCHS 16U

struct as_epochs {
	u64 oldest;		/* all below this are closed and free */
	u64 open;
	u64 wanted;		/* the highest ticket given out */
	unsigned long holds[AS_EPOCHS];
};

/* Returns the handle for as_epoch_release(). */
static inline u8 as_epoch_hold(struct as_epochs *epochs)
{
	u8 handle = epochs->open % AS_EPOCHS;

	epochs->holds[handle]++;
	return handle;
}

static inline void as_epoch_retire(struct as_epochs *epochs)
{
	while (epochs->oldest < epochs->open &&
	       !epochs->holds[epochs->oldest % AS_EPOCHS])
		epochs->oldest++;
}

static inline void as_epoch_release(struct as_epochs *epochs, u8 handle)
{
	epochs->holds[handle]--;
	as_epoch_retire(epochs);
}

/* Tickets never go down, so flushes finish in the order of their arrival. */
static inline u64 as_epoch_ticket(struct as_epochs *epochs)
{
	if (epochs->holds[epochs->open % AS_EPOCHS])
		epochs->wanted = epochs->open + 1;
	return epochs->wanted;
}

/* If this returns true, the caller must start writing what holds the epoch. */
static inline bool as_epoch_close(struct as_epochs *epochs)
{
	if (epochs->wanted <= epochs->open ||
	    epochs->open - epochs->oldest == AS_EPOCHS - 1)
		return false;
	epochs->open++;
	as_epoch_retire(epochs);
	return true;
}

static inline bool as_epochs_are_free(const struct as_epochs *epochs)
{
	return epochs->oldest == epochs->open && !epochs->holds[epochs->open % AS_EPOCHS];
}

static inline bool as_epoch_done(const struct as_epochs *epochs, u64 ticket)
{
	return epochs->oldest >= ticket;
}

/* The holds that @ticket still waits for. */
static inline unsigned long as_epoch_left(const struct as_epochs *epochs, u64 ticket)
{
	unsigned long holds = 0;
	u64 epoch;

	for (epoch = epochs->oldest; epoch < ticket; epoch++)
		holds += epochs->holds[epoch % AS_EPOCHS];
	return holds;
}

#endif
