/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Address arithmetic: units go round the members in turn, as in dm-stripe.
 * A "sector" counts from the start of the table line, an "offset" from the
 * start of that line's area on a member.
 */
#ifndef AS_LAYOUT_H
#define AS_LAYOUT_H

#include "portable.h"

struct as_layout {
	u32 members;
	u32 unit;		/* in sectors */
};

struct as_place {
	u64 offset;
	u32 member;
	u32 left;		/* sectors from here to the end of the unit */
};

struct as_place as_layout_place(const struct as_layout *layout, u64 sector);
u64 as_layout_sector(const struct as_layout *layout, u32 member, u64 offset);
u64 as_layout_share(const struct as_layout *layout, u32 member, u64 sector);

#endif
