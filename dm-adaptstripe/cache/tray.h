/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A tray is a few spare pages.  A large write is copied into them with no lock held,
 * and under the lock they only change places with the pages of its blocks.  Nobody ever
 * sees a block that is half written.
 *
 * All volumes share one tray for each CPU.  A writer that finds it taken does without.
 */
#ifndef AS_CACHE_TRAY_H
#define AS_CACHE_TRAY_H

#include "cache/block.h"

#define AS_TRAY_BLOCKS 32U

struct as_tray {
	unsigned long is_taken;
	unsigned int size;	/* it gets its pages when it is first used */
	u64 first, end;		/* the indices of the blocks that it has data for */
	sector_t until;		/* where the next load has to begin */
	void *pages[AS_TRAY_BLOCKS];
};

struct as_tray *as_tray_take(void);
void as_tray_put(struct as_tray *tray);
void as_tray_load(struct as_tray *tray, struct bio *bio, struct bvec_iter iter,
		  sector_t start, sector_t end);
void as_tray_module_exit(void);

/* Gives @block its new data, if @tray has it. */
static inline bool as_tray_serve(struct as_tray *tray, struct as_block *block)
{
	if (!tray || block->index < tray->first || block->index >= tray->end)
		return false;
	swap(block->data, tray->pages[block->index - tray->first]);
	return true;
}

#endif
