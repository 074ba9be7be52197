/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Device-mapper sends a flush once for each member.  Each copy waits until the
 * data that was unwritten on that member at its arrival has been written, and
 * then goes on to the member.  policy/epoch.h keeps later writes out of it.
 */
#ifndef AS_CACHE_FLUSH_H
#define AS_CACHE_FLUSH_H

#include "cache/op.h"

/* Those who write the buffer out for themselves.  Each does one thing at a time. */
enum as_drainer {
	AS_FOR_CONTROL,
	AS_FOR_COMMIT,
	AS_FOR_CHECKPOINT,
};

/* What one of them needs for one member, so that it never waits for memory. */
struct as_drain {
	struct as_flush flush;
	bool is_draining;

	bool is_flushing;
	unsigned long writes_before;
	struct bio bio;
	struct completion flushed;
};

struct as_flushes {
	struct list_head waiting;	/* in ticket order */
	struct as_drain control, commit, checkpoint;
};

static inline struct as_drain *as_drain_of(struct as_member *member, enum as_drainer who)
{
	if (who == AS_FOR_CONTROL)
		return &member->flushes->control;
	return who == AS_FOR_COMMIT ? &member->flushes->commit : &member->flushes->checkpoint;
}

void as_flushes_init(struct as_flushes *flushes);
int as_flush(struct as_io *io);
bool as_flush_pass(struct as_io *io);
void as_flush_begin_drain(struct as_member *member, enum as_drainer who);
bool as_flush_take_failure(struct as_member *member);
void as_flush_poll(struct as_member *member);
void as_flush_fail(struct as_member *member);

#endif
