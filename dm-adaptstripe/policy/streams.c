// SPDX-License-Identifier: GPL-2.0-only
#include "streams.h"

/* For how far a stream is taken to stay deep, in multiples of the depth that it needs. */
#define DEEP_WHILE 4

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
	return as_is_scan(as_run_sectors(settings, run), as_streams_share(streams, settings));
}

/*
 * Whether @run has so much waiting for the members that they never pause, and seldom
 * seek.  Completions come in bursts, so the answer holds for a while.  A young stream
 * gets the benefit of the doubt, since prefetch would hide how deep it can go.
 */
bool as_streams_is_deep(const struct as_streams *streams, const struct as_settings *settings,
			const struct as_layout *layout, struct as_run *run, u64 waiting_sectors)
{
	u64 each = as_streams_count(streams) > 1 ? AS_WINDOW_PER_MEMBER : AS_SECTORS_PER_MIB;
	u64 enough = as_window_sectors(layout, each);
	u64 sectors = as_run_sectors(settings, run), while_sectors = DEEP_WHILE * enough;

	if (run->continued && waiting_sectors >= enough)
		run->deep_until = sectors + while_sectors;
	if (sectors < run->deep_until)
		return true;
	return sectors < while_sectors && waiting_sectors >= AS_STREAM_SECTORS &&
	       waiting_sectors >= as_min(sectors / 2, enough / 8);
}
