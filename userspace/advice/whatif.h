/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a cache or a buffer of some size would do with a trace. The decisions
 * are the module's own code, with its default settings. Transfers end at once here.
 */
#ifndef ADAPTSTRIPE_ADVICE_WHATIF_H
#define ADAPTSTRIPE_ADVICE_WHATIF_H

#include "base/progress.h"
#include "trace/trace.h"

struct whatif_cache {
	uint64_t misses;
	uint64_t prefetches, prefetch_bytes;
};

struct whatif_buffer {
	uint64_t write_bytes, saved_bytes;
	uint64_t destages, destage_bytes;
	uint64_t transfers;		/* the writes, cut to the largest size of a destage */
	uint64_t through;		/* those of them that it does not take */
	bool filled;			/* to its high watermark, at some time */
};

struct whatif {
	const struct trace *trace;
	uint32_t seek_sectors;		/* what a disk transfers in the time of an access */
	struct progress *progress;	/* each pass adds the trace's requests; may be NULL */

	/* What the passes with @waits have found, to spare the later ones work. */
	struct {
		uint64_t cache_mib, buffer_mib;		/* 0 if there was none */
		struct whatif_cache cache;		/* with prefetch */
		struct whatif_buffer buffer;
		bool short_writes;			/* no cache takes a run of them for a scan */
	} known;
};

/*
 * Unless @waits is NULL, these set it for each read or write that waits for a disk.
 * If it is, they do not change @whatif, and may run side by side.
 */
struct whatif_cache whatif_cache(struct whatif *whatif, uint64_t mib, bool prefetch, bool *waits);
struct whatif_buffer whatif_buffer(struct whatif *whatif, uint64_t mib, bool *waits);

/* Of the transfers that the writes would take without a buffer. */
double whatif_saved_writes_percent(const struct whatif_buffer *buffer);

#endif
