/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What becomes of the blocks that a suspended cache still has.  Either a member failed
 * to take them, or they are all clean and were kept for the next table.  Each function
 * takes the locks that it needs.
 */
#ifndef AS_CACHE_HANDOVER_H
#define AS_CACHE_HANDOVER_H

#include "cache/member.h"

bool as_handover_is_needed(struct as_member *member);
void as_handover_move(struct as_member *old, struct as_member *heir);
void as_handover_keep_clean(struct as_cache *old, struct as_cache *heir);
u64 as_handover_give_up(struct as_member *member);
void as_handover_report_loss(struct as_cache *cache);

#endif
