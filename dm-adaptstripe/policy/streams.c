// SPDX-License-Identifier: GPL-2.0-only
#include "streams.h"

/* A shorter run is never taken for a scan, however small the cache. */
#define SCAN_SECTORS (4 * AS_SECTORS_PER_MIB)

void as_streams_init(struct as_streams *streams)
{
	memset(streams, 0, sizeof(*streams));
	as_detector_init(&streams->detector);
	streams->census = 1;
}

static void count_stream(struct as_streams *streams, const struct as_settings *settings,
			 struct as_run *run)
{
	if (run->census != streams->census) {
		run->census = streams->census;
		streams->count++;
	}

	streams->census_sectors += run->request_sectors;
	if (streams->census_sectors >= as_cache_sectors(settings)) {
		streams->census_sectors = 0;
		streams->count_before = streams->count;
		streams->count = 0;
		streams->census += 2;	/* odd, so never a new run's 0 */
	}
}

/* Returns the run that [@start, @end) ends.  The rest of a request counts for nothing. */
struct as_run *as_streams_note(struct as_streams *streams, const struct as_settings *settings,
			       u64 start, u64 end)
{
	u32 segment = settings->segment_kib * AS_SECTORS_PER_KIB;
	struct as_run *run;
	bool grew;

	run = as_detector_note(&streams->detector, div_u64(start, segment),
			       div_u64(end - 1, segment), &grew);
	run->largest_sectors = as_max(run->largest_sectors, end - start);
	if (grew) {
		run->request_sectors = end - start;
		if (run->continued && as_run_sectors(settings, run) >= AS_STREAM_SECTORS)
			count_stream(streams, settings, run);
	}
	return run;
}

/* What each stream would get if the cache were divided among them. */
u64 as_streams_share(const struct as_streams *streams, const struct as_settings *settings)
{
	return div_u64(as_cache_sectors(settings), as_max(as_streams_count(streams), 1));
}

/* What a scan has read or written goes to the cold end of the cache. */
bool as_streams_is_scan(const struct as_streams *streams, const struct as_settings *settings,
			const struct as_run *run)
{
	return as_run_sectors(settings, run) >
	       as_max(as_streams_share(streams, settings) / 4, SCAN_SECTORS);
}
