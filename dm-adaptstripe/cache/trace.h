/* SPDX-License-Identifier: GPL-2.0-only */
/* One event for each of the cache's decisions.  Sectors are the volume's. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM adaptstripe

#if !defined(AS_CACHE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define AS_CACHE_TRACE_H

#include <linux/blkdev.h>
#include <linux/tracepoint.h>

#define AS_TRACE_WORD 12

DECLARE_EVENT_CLASS(adaptstripe_decision,
	TP_PROTO(dev_t dev, sector_t sector, u64 sectors, const char *word),
	TP_ARGS(dev, sector, sectors, word),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(sector_t, sector)
		__field(u64, sectors)
		__array(char, word, AS_TRACE_WORD)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->sector = sector;
		__entry->sectors = sectors;
		strscpy_pad(__entry->word, word, AS_TRACE_WORD);
	),
	TP_printk("%d,%d %llu + %llu %s", MAJOR(__entry->dev), MINOR(__entry->dev),
		  __entry->sector, __entry->sectors, __entry->word)
);

/* hit, wait, miss or direct */
DEFINE_EVENT(adaptstripe_decision, adaptstripe_read,
	TP_PROTO(dev_t dev, sector_t sector, u64 sectors, const char *word),
	TP_ARGS(dev, sector, sectors, word)
);

/* ahead, after or before */
DEFINE_EVENT(adaptstripe_decision, adaptstripe_prefetch,
	TP_PROTO(dev_t dev, sector_t sector, u64 sectors, const char *word),
	TP_ARGS(dev, sector, sectors, word)
);

/* buffered, stalled or through */
DEFINE_EVENT(adaptstripe_decision, adaptstripe_write,
	TP_PROTO(dev_t dev, sector_t sector, u64 sectors, const char *word),
	TP_ARGS(dev, sector, sectors, word)
);

/* watermark, pressure, idle, or due: for a flush, its age or a retry */
DEFINE_EVENT(adaptstripe_decision, adaptstripe_destage,
	TP_PROTO(dev_t dev, sector_t sector, u64 sectors, const char *word),
	TP_ARGS(dev, sector, sectors, word)
);

/* used or wasted */
DEFINE_EVENT(adaptstripe_decision, adaptstripe_evict,
	TP_PROTO(dev_t dev, sector_t sector, u64 sectors, const char *word),
	TP_ARGS(dev, sector, sectors, word)
);

TRACE_EVENT(adaptstripe_watermark,
	TP_PROTO(dev_t dev, bool destaging, unsigned long dirty_blocks),
	TP_ARGS(dev, destaging, dirty_blocks),
	TP_STRUCT__entry(
		__field(dev_t, dev)
		__field(bool, destaging)
		__field(unsigned long, dirty_blocks)
	),
	TP_fast_assign(
		__entry->dev = dev;
		__entry->destaging = destaging;
		__entry->dirty_blocks = dirty_blocks;
	),
	TP_printk("%d,%d %s dirty_blocks=%lu", MAJOR(__entry->dev), MINOR(__entry->dev),
		  __entry->destaging ? "start" : "stop", __entry->dirty_blocks)
);

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH cache
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
