// SPDX-License-Identifier: GPL-2.0-only
#include "layout.h"

struct as_place as_layout_place(const struct as_layout *layout, u64 sector)
{
	struct as_place place;
	u64 unit, stripe;
	u32 within;

	unit = div_u64_rem(sector, layout->unit, &within);
	stripe = div_u64_rem(unit, layout->members, &place.member);
	place.offset = stripe * layout->unit + within;
	place.left = layout->unit - within;
	return place;
}

/* The inverse of as_layout_place(). */
u64 as_layout_sector(const struct as_layout *layout, u32 member, u64 offset)
{
	u32 within;
	u64 stripe = div_u64_rem(offset, layout->unit, &within);

	return (stripe * layout->members + member) * layout->unit + within;
}

/*
 * How many of the sectors below @sector lie on @member.  Any range of sectors
 * is one range on each member: [share(start), share(end)).
 */
u64 as_layout_share(const struct as_layout *layout, u32 member, u64 sector)
{
	struct as_place place = as_layout_place(layout, sector);

	if (member == place.member)
		return place.offset;
	if (member < place.member)
		return place.offset + place.left;
	return place.offset + place.left - layout->unit;
}
