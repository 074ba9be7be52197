/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Copying one chunk of a move: all of it is read, and then all is written, each
 * as one range of every member.  kcopyd would write each piece as soon as it had
 * been read, and pieces that come out of order each cost a turn of the platter.
 */
#ifndef AS_MOVE_CHUNK_H
#define AS_MOVE_CHUNK_H

#include "move/state.h"

bool as_chunk_claim(struct as_move *move);
void as_chunk_wait_or_yield(struct as_move *move);
void as_chunk_start(struct as_move *move);
void as_chunk_go_on(struct as_move *move);

#endif
