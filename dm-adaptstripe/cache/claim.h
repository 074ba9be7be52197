/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * No write of ours is ever in flight together with another to the same sector.
 *
 * A caller's bio that changes the member first claims its range.  It waits for the
 * earlier claims and for the destages there, and no new destage touches the range
 * until it is done.
 *
 * Releasing a claim takes a worker, which costs as much as a quick member takes for the
 * write.  So a write to a range that the store has nothing to do with may be only counted.
 * While any such write is under way, the store takes no new data for that member.  On a
 * rotating disk that is the greater loss, so claims come back when somebody is kept out.
 */
#ifndef AS_CACHE_CLAIM_H
#define AS_CACHE_CLAIM_H

#include "cache/block.h"
#include "cache/op.h"

struct as_claims {
	struct rb_root_cached claimed;
	struct rb_root_cached destaging;
	u64 last;
	u64 needed_until;	/* jiffies; somebody has a use for the store */
	atomic_t unclaimed;	/* completions lower it, without a lock */
};

bool as_claim_take(struct as_io *io);
void as_claim_release(struct as_op *op);
bool as_claim_would_wait(struct as_op *op);
struct as_op *as_claim_on(struct as_block *block);
void as_unclaimed_begin(struct as_io *io);
bool as_claims_are_needed(struct as_member *member);
bool as_member_admits_data(struct as_member *member);

static inline bool as_member_has_claims(struct as_member *member)
{
	return !RB_EMPTY_ROOT(&member->claims->claimed.rb_root);
}

/* With the member's lock held exclusively, a false answer holds until that is dropped. */
static inline bool as_member_has_unclaimed(struct as_member *member)
{
	return atomic_read_acquire(&member->claims->unclaimed);
}

/* For the end of any bio, in any context. */
static inline void as_unclaimed_done(struct as_io *io)
{
	if (io->is_unclaimed)
		atomic_dec_return_release(&io->op.member->claims->unclaimed);
}

#endif
