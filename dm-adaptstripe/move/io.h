/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The line is copied a chunk at a time.  Reads always go to the old place.
 * So do writes, and below the copied mark also to the new one.  A chunk waits
 * for the writes that are under way in it, and later ones wait for the chunk.
 *
 * Until the move is sealed the old place is the truth, and an error in the new
 * one only fails the move.  From then on a write or flush succeeds only if it
 * does in both, so the tool may record either as the truth at its leisure, or
 * die, and nothing has to be suspended or held meanwhile.
 *
 * Submitting a bio sleeps if its cgroup is over a limit, so the worker, which
 * everyone needs, submits no caller's.  The caller does, or a work of its own.
 */
#ifndef AS_MOVE_IO_H
#define AS_MOVE_IO_H

#include "move/state.h"

/* The per-bio data of all but reads. */
struct as_move_io {
	struct as_move *move;
	struct bio *bio;
	sector_t start, end;		/* equal for a flush */
	struct list_head node;
	struct work_struct work;
	struct rb_node range;
	sector_t subtree_last;
	u64 ticket;			/* of a write, in order of arrival */
	bool is_admitted;		/* it has been sent, or is about to be */
	bool to_both;
	const struct as_side_member *members[AS_SIDES];	/* that its clones went to */
	atomic_t clones;
	blk_status_t status[AS_SIDES];
};

int as_move_map(struct dm_target *ti, struct bio *bio);
blk_status_t as_move_note_new_error(const struct as_side_member *member, blk_status_t status);

/* For the worker. */
void as_move_finish_ios(struct as_move *move);
void as_move_send_unblocked(struct as_move *move);
bool as_move_chunk_is_written_to(struct as_move *move);

#endif
