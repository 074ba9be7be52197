/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Carries out what policy/prefetch.c plans, and tells it which guesses were used.
 */
#ifndef AS_CACHE_GUESS_H
#define AS_CACHE_GUESS_H

#include "cache/op.h"
#include "cache/store.h"
#include "policy/prefetch.h"

/* Under the callers' lock. */
struct as_guesses {
	struct as_prefetcher prefetcher;
};

/* Prefetched blocks that one read has asked for. */
struct as_used {
	u32 blocks[AS_GUESSES];
	u32 sum;
};

/* Counts a prefetched block as used, the first time that it is asked for. */
static inline void as_guess_claim(struct as_block *block, struct as_used *used)
{
	if (test_bit(AS_PREFETCHED, &block->flags) &&
	    test_and_clear_bit(AS_PREFETCHED, &block->flags)) {
		used->blocks[block->guess]++;
		used->sum++;
	}
}

void as_guess_credit(struct as_cache *cache, const struct as_used *used);
void as_guess_carry_out(struct as_member *member, const struct as_plan *plan,
			struct as_issuer issuer);

#endif
