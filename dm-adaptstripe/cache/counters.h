/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What a volume counts.  Each counts pieces of requests; profile.h counts whole ones.
 */
#ifndef AS_CACHE_COUNTERS_H
#define AS_CACHE_COUNTERS_H

#include <linux/types.h>

enum as_counter {
	AS_READ_HITS,
	AS_READ_WAITS,
	AS_READ_MISSES,
	AS_READ_BYTES,
	AS_READ_BYPASSES,
	AS_PREFETCH_BYTES,
	AS_PREFETCH_USED_BYTES,
	AS_PREFETCH_WASTED_BYTES,
	AS_WRITES,
	AS_WRITE_BYTES,
	AS_WRITES_THROUGH,
	AS_WRITE_CANCELLED_BYTES,
	AS_WRITE_STALLS,
	AS_DESTAGES,
	AS_DESTAGE_BYTES,
	AS_FLUSHES,
	AS_DISCARDS,
	AS_COUNTERS
};

struct as_counters {
	u64 value[AS_COUNTERS];
};

#endif
