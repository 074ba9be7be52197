/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The memory that a chunk is copied through, and the count of jobs that use it.
 */
#ifndef AS_MOVE_MEMORY_H
#define AS_MOVE_MEMORY_H

#include "move/state.h"

bool as_chunk_alloc(struct as_move *move);
void as_chunk_free(struct as_chunk_memory *memory);
unsigned int as_chunk_add_page(struct as_move *move, struct bio *bio, sector_t sector,
			       sector_t sectors);
void as_chunk_get_job(struct as_move *move);
void as_chunk_put_job(struct as_move *move);

#endif
