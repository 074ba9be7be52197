/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A move's worker, and what starts, seals and suspends it.
 */
#ifndef AS_MOVE_CONTROL_H
#define AS_MOVE_CONTROL_H

#include "move/state.h"

struct as_move *as_move_new(struct dm_target *ti);
void as_move_free(struct as_move *move);
int as_move_start(struct as_move *move, u32 rate_kib_s, bool skip_unreadable);
int as_move_seal(struct as_move *move);
void as_move_suspend(struct as_move *move);
void as_move_resume(struct as_move *move);

#endif
