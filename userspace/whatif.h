/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a cache or a buffer of some size would do with a trace. The decisions
 * are the module's own code, with its default settings. Transfers end at once here.
 */
#ifndef ADAPTSTRIPE_WHATIF_H
#define ADAPTSTRIPE_WHATIF_H

#include "trace.h"

struct whatif {
	const struct trace *trace;
	uint32_t seek_sectors;		/* what a disk transfers in the time of an access */
};

struct whatif_cache {
	uint64_t misses;
	uint64_t prefetches, prefetch_bytes;
};

struct whatif_buffer {
	uint64_t write_bytes, saved_bytes;
	uint64_t destages, destage_bytes;
	uint64_t through;		/* writes that it does not take */
};

/* Unless @waits is NULL, these set it for each read or write that waits for a disk. */
struct whatif_cache whatif_cache(const struct whatif *whatif, uint64_t mib, bool prefetch,
				 bool *waits);
struct whatif_buffer whatif_buffer(const struct whatif *whatif, uint64_t mib, bool *waits);

#endif
