/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A chunk that could not be read whole is read again from its start, a piece at
 * a time.  The pieces get smaller where they fail, down to the member's logical
 * block, and larger again where they succeed.  A block that cannot be read is
 * listed, and is zeroes in the copy.
 *
 * A disk may take seconds over each failure, and writes and suspends wait for
 * the chunk.  So the chunk is cut short when its time is up or the list is full.
 */
#ifndef AS_MOVE_SALVAGE_H
#define AS_MOVE_SALVAGE_H

#include "move/state.h"

/* The copy pauses while this many unreadable ranges have not been noted. */
#define AS_MAX_GAPS 128

/* Sectors of the old place that cannot be read. */
struct as_gap {
	const struct as_side_member *member;
	sector_t member_sector;
	sector_t sector, sectors;
};

struct as_salvage {
	struct as_move *move;

	/* Its work has these to itself while it runs. */
	struct work_struct work;
	sector_t reached;		/* the chunk's memory is good up to here */
	sector_t gap_end;		/* of the last block that was given up */
	unsigned int step;		/* the sectors to try at once */

	/* Under the move's lock. */
	bool skips_unreadable;
	sector_t unreadable;		/* in all gaps, listed or forgotten */
	struct as_gap gaps[AS_MAX_GAPS];
	unsigned int gap_count;
};

void as_salvage_init(struct as_salvage *salvage, struct as_move *move);
bool as_salvage_has_room(const struct as_move *move);
void as_salvage_forget(struct as_move *move, sector_t sector);

#endif
