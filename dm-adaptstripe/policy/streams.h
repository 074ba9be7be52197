/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The runs among a volume's reads, or among its writes, and how much of the
 * cache each has a claim to.  Addresses are sectors of the volume.
 */
#ifndef AS_STREAMS_H
#define AS_STREAMS_H

#include "detector.h"
#include "layout.h"
#include "sectors.h"
#include "settings.h"

/* A shorter run needs too little memory to be counted as a stream. */
#define AS_STREAM_SECTORS (512 * AS_SECTORS_PER_KIB)

/* With this much from each member at a time, seeks hardly count. */
#define AS_WINDOW_PER_MEMBER (4 * AS_SECTORS_PER_MIB)

/* A shorter run is never taken for a scan, however small the cache. */
#define AS_SCAN_SECTORS (4 * AS_SECTORS_PER_MIB)

struct as_streams {
	struct as_detector detector;

	/* They are counted anew each time they have moved a cache's worth. */
	u16 census;
	u32 count, count_before;
	u64 census_sectors;
};

static inline u64 as_cache_sectors(const struct as_settings *settings)
{
	return (u64)settings->cache_mib * AS_SECTORS_PER_MIB;
}

static inline u64 as_run_sectors(const struct as_settings *settings, const struct as_run *run)
{
	return (u64)run->segments * settings->segment_kib * AS_SECTORS_PER_KIB;
}

static inline u32 as_streams_count(const struct as_streams *streams)
{
	return as_max(streams->count, streams->count_before);
}

/* So much of the volume gives every member two units, and at least @each. */
static inline u64 as_window_sectors(const struct as_layout *layout, u64 each)
{
	return as_max(each, 2ULL * layout->unit) * layout->members;
}

/* For one who has gone through @sectors, and has a claim to @share of the cache. */
static inline bool as_is_scan(u64 sectors, u64 share)
{
	return sectors > as_max(share / 4, AS_SCAN_SECTORS);
}

void as_streams_init(struct as_streams *streams);
struct as_run *as_streams_note(struct as_streams *streams, const struct as_settings *settings,
			       u64 start, u64 end);
u64 as_streams_share(const struct as_streams *streams, const struct as_settings *settings);
bool as_streams_is_scan(const struct as_streams *streams, const struct as_settings *settings,
			const struct as_run *run);
bool as_streams_is_deep(const struct as_streams *streams, const struct as_settings *settings,
			const struct as_layout *layout, struct as_run *run, u64 waiting_sectors);

#endif
