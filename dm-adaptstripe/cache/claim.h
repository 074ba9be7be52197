/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Two writes to one sector are never in flight together.
 *
 * A caller's bio that changes the member first claims its range.  It waits for the
 * earlier claims and for the destages there, and no new destage touches the range
 * until it is done.
 */
#ifndef AS_CACHE_CLAIM_H
#define AS_CACHE_CLAIM_H

#include "cache/block.h"
#include "cache/op.h"

struct as_claims {
	struct rb_root_cached claimed;
	struct rb_root_cached destaging;
	u64 last;
};

bool as_claim_take(struct as_io *io);
void as_claim_release(struct as_op *op);
bool as_claim_would_wait(struct as_op *op);
struct as_op *as_claim_on(struct as_block *block);

#endif
