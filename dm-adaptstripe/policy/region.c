// SPDX-License-Identifier: GPL-2.0-only
#include "region.h"

/* One spared miss pays for reading so many regions. */
#define BREAK_EVEN	4

/* A few hot regions must not speak for all the others. */
#define COUNTED_RETURNS	16

/*
 * For a region with two returns.  If a hot one lost its place, it would come back as a new
 * one, and speak for those.
 */
#define LIVES		3

/* In regions.  The history is halved when it is longer. */
#define MEMORY		64

static struct as_region_odds *odds_of(struct as_regions *regions, const struct as_region *region)
{
	return &regions->odds[region->past];
}

static bool odds_are_good(const struct as_region_odds *odds)
{
	return odds->returns * BREAK_EVEN >= odds->regions + MEMORY / 4;
}

static void region_enter(struct as_regions *regions, struct as_region *region, u32 tag)
{
	enum as_region_past past = AS_REGION_NEW;
	struct as_region_odds *odds;

	if (region->tag == tag)
		past = region->returns ? AS_REGION_REVISITED : AS_REGION_MISSED;
	*region = (struct as_region) {
		.tag = tag,
		.entered_at = ++regions->clock,
		.past = past,
		.lives = region->lives,
	};
	odds = odds_of(regions, region);
	if (++odds->regions > MEMORY) {
		odds->regions /= 2;
		odds->returns /= 2;
	}
}

static void region_note_return(struct as_regions *regions, struct as_region *region)
{
	struct as_region_odds *odds = odds_of(regions, region);

	if (region->returns)
		region->lives = LIVES;
	if (region->returns == COUNTED_RETURNS)
		return;
	region->returns++;
	odds->returns += odds->returns < 2 * MEMORY;
}

/* Returns whether to read the region now. */
bool as_regions_visit(struct as_regions *regions, struct as_visit visit)
{
	struct as_region *region = &regions->recent[as_hash(visit.region, AS_REGION_BITS)];
	u32 tag = visit.region + 1;

	if (region->tag == tag && regions->clock - region->entered_at < visit.kept) {
		if (!visit.continues_run)
			region_note_return(regions, region);
	} else if (visit.missed && region->tag != tag && region->lives) {
		region->lives--;
		return odds_are_good(&regions->odds[AS_REGION_NEW]);
	} else if (visit.missed) {
		region_enter(regions, region, tag);
	}
	return visit.missed && odds_are_good(odds_of(regions, region));
}
